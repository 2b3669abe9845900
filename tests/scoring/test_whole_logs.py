"""Every scorer takes a FIX log whole, with its windows."""

from meffrules import (
    STOCK_LP_2024,
    FastMarket,
    OrderUpdate,
    QuoteUpdate,
    Trade,
    explain_at,
    read_fix,
    score_month,
    score_session,
    what_if,
)
from tests.support import BBVA, DAY, WIDE, at, refused


def message(utc, tags):
    body = f"{tags}|55={BBVA}|60=20240701-{utc}:00|"
    text = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01")
    return f"{text}10={sum(text.encode()) % 256:03}\x01\n"


def log():
    """A spread of 10 cents earns only in the Fast Market, from 10:00 to 10:10 in Madrid."""
    return read_fix(
        [
            message("07:00", "35=8|37=1|17=A|150=0|39=0|54=1|44=9.50|151=30"),
            message("07:00", "35=8|37=2|17=B|150=0|39=0|54=2|44=9.60|151=25"),
            message("07:30", "35=8|37=1|17=C|150=F|39=1|54=1|44=9.50|31=9.50|32=5|151=25"),
            message("08:00", "35=f|326=23"),
            message("08:10", "35=f|326=17"),
            message("09:00", "35=f|326=2"),
            message("10:00", "35=f|326=17"),
        ]
    )


def test_a_session_and_a_month():
    session = score_session(STOCK_LP_2024, DAY, log())
    assert (session.credits, session.tally("BBVA").excused) == (120, 720)
    for updates in (log(), [log()], iter([[log()]])):
        assert score_month(STOCK_LP_2024, 2024, 7, updates).sessions[0] == session
    assert score_month(STOCK_LP_2024, 2024, 7, log(), progress=[].append).sessions[0] == session


def test_windows_that_are_passed_as_well_count_once():
    whole = log()
    windows = {"fast_markets": whole.fast_markets, "exclusions": whole.exclusions}
    twice = score_session(STOCK_LP_2024, DAY, whole, **windows)
    assert twice == score_session(STOCK_LP_2024, DAY, whole.updates, **windows)


def test_a_moment_and_what_if():
    clocks = ("09:59", "10:05", "11:30")
    reasons = [explain_at(STOCK_LP_2024, BBVA, at(clock), log()).reason for clock in clocks]
    assert reasons == ["too-wide", "short-of-improved", "excused"]
    month = score_month(STOCK_LP_2024, 2024, 7, log())
    assert what_if(month, log()) == month
    assert what_if(month, log(), ticks_tighter=5).credits == 6180 - 720


def test_loose_windows_are_taken_and_loose_trades_are_not():
    quote, fast = QuoteUpdate(at("09:00"), BBVA, WIDE), FastMarket("BBV", at("10:00"), at("10:10"))
    assert score_session(STOCK_LP_2024, DAY, [quote, fast]).credits == 120
    with refused("compute_fees"):
        score_session(STOCK_LP_2024, DAY, [quote, Trade(at("10:00"), BBVA, 1)])


def test_a_subclass_of_an_update_is_an_update():
    class OurQuote(QuoteUpdate):
        pass

    class OurOrder(OrderUpdate):
        pass

    updates = [
        OurQuote(at("09:00"), BBVA, WIDE),
        OurOrder(at("17:00"), BBVA, 1, "sell", "9.55", 25),
    ]
    assert score_session(STOCK_LP_2024, DAY, updates).credits == 420
