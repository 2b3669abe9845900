"""The joins between a frame's run of quotes and the updates around it."""

import pandas as pd

from meffrules import STOCK_LP_2024, FastMarket, OrderUpdate, quotes_from, score_month
from tests.support import BBVA, JULY, at, refused


def frame(*rows, day=JULY[0]):
    cells = [(at(clock, day), BBVA, 9.5, size, ask, size) for clock, ask, size in rows]
    names = ["time", "contract", "bid", "bid_size", "ask", "ask_size"]
    return quotes_from(pd.DataFrame(cells, columns=names))


def order(clock, side, price):
    return OrderUpdate(at(clock), BBVA, side, side, price, 25)


def test_frames_and_single_updates_take_turns():
    updates = [
        order("09:00", "buy", "9.50"),
        order("09:00", "sell", "9.53"),  # 12 observations at two credits
        frame(("09:01", 9.55, 25), ("09:02", 9.53, 13), ("09:03", 9.53, 12), ("09:05", 9.6, 25)),
        order("09:06", "sell", "9.52"),  # on top of the frame's last bid
        frame(("09:07", 9.7, 25), ("17:35", 9.53, 25)),
        frame(("17:35", 9.53, 25), ("17:37", 9.53, 25)),
        frame(("17:34", 9.53, 25), day=JULY[1]),
    ]
    fast, read = [FastMarket("BBV", at("09:02:30"), at("09:04"))], []
    month = score_month(STOCK_LP_2024, 2024, 7, updates, fast_markets=fast, progress=read.append)
    assert [session.credits for session in month.sessions[:3]] == [24 + 12 + 12 + 24, 24, 0]
    notes = [(item.reason, item.count) for item in month.unscored]
    assert notes == [("cleared-by-quote", 3), ("outside-session", 3)]
    assert (month.sessions[0].update_count, read) == (11, [12])


def test_time_may_not_run_backwards_across_a_join():
    updates = [frame(("09:00", 9.53, 25), ("10:00", 9.53, 25)), order("09:30", "buy", 9)]
    with refused("backwards"):
        score_month(STOCK_LP_2024, 2024, 7, updates)
