"""Ten times the input, on records that invite quadratic time: python -m tests.benchmarks.growth"""

import sys
import warnings
from datetime import timedelta
from functools import partial

from meffrules import FixReader, MeffWarning, orders_from, quotes_from, read_fix, trades_from
from tests.benchmarks.generated import OPENS, SESSION_SECONDS
from tests.benchmarks.harness import median_times, report

SMALL, CODE = 2_000, "FBBVU4P"


def timed(rows):
    """Each row with its time, spread over the session."""
    rows = list(rows)
    step = timedelta(seconds=SESSION_SECONDS) / len(rows)
    return [(OPENS + number * step, row) for number, row in enumerate(rows)]


def table(header, rows):
    lines = (f"{time.isoformat(timespec='microseconds')},{CODE},{row}" for time, row in timed(rows))
    return [f"time,contract,{header}", *lines]


def log(bodies):
    messages = []
    for time, tags in timed(bodies):
        symbol = "" if "55=" in tags else f"|55={CODE}"
        body = f"{tags.replace('|55=none', '')}{symbol}|60={time:%Y%m%d-%H:%M:%S.%f}|"
        message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
        messages.append(b"%s10=%03d\x01\n" % (message, sum(message) % 256))
    return messages


def order(number):
    return f"35=8|37=o{number // 2}|150={4 * (number % 2)}|54=1|44=9.50|151=1"


def sequence_gaps(count):
    return partial(read_fix, log(f"{order(n)}|34={3 * n + 1}" for n in range(count)))


def gaps_that_are_filled(count):
    numbers = [*range(1, count, 2), *range(2, count, 2)]
    return partial(read_fix, log(f"35=0|34={n}|43=Y" for n in numbers))


def cancelled_trades(count):
    rows = (f"T{n},{n % 50 + 1},{'confirmed' if n % 10 else 'cancelled'}" for n in range(count))
    return partial(trades_from, table("trade_id,quantity,status", rows))


def busts_of_one_trade_id(count):
    """Each order has a trade with the id 1, and one in ten is cancelled."""
    rows = (f"{n - 1},2,1,5,bust" if n % 10 == 9 else f"{n},1,,5,fill" for n in range(count))
    return partial(trades_from, table("order_id,exec_id,ref_id,last_qty,event", rows))


def frequent_clears(count):
    rows = (f"{n},buy,9.50,1,new" if n % 5 else ",,,,clear" for n in range(count))
    return partial(orders_from, table("order_id,side,price,size,event", rows))


def quotes_from_many_accounts(count):
    rows = (f"9.4{n % 10},1,9.6{n % 10},1,A{n // 2},own" for n in range(count))
    return partial(quotes_from, table("bid,bid_size,ask,ask_size,account,own_account", rows))


def a_deep_book_whose_top_keeps_moving(count):
    """The audit must keep finding the best prices, above orders that never leave."""

    def row(n):
        top = 950 + n // 3 % 2 * 10
        return (f"{n},buy,1.00,1", f"b,buy,{top / 100},1", f"a,sell,{(top + 1) / 100},1")[n % 3]

    return partial(orders_from, table("order_id,side,price,size", map(row, range(count))))


def fix_quotes_with_fills(count):
    def message(n):
        return (
            f"35=S|117={n}|132=9.50|133=9.53|134=30|135=30",
            f"35=AI|117={n - 1}|297=0",
            f"35=8|37={n}|17={n}|150=F|54=2|32=1|14=1|151=29",
        )[n % 3]

    return partial(read_fix, log(map(message, range(count))))


def quotes_that_are_never_answered(count):
    """They share one id with the quotes of another contract, which are answered."""
    sent = log("35=S|117=1|132=9.50|134=1" for _ in range(count // 2))
    answers = log("35=AI|117=1|297=0|132=9.50|134=1" for _ in range(count // 2))
    others = (message.replace(CODE.encode(), b"FBBVU4C") for message in sent)
    return partial(read_fix, [m for pair in zip(others, answers, strict=True) for m in pair])


def a_crossed_book_with_many_auctions(count):
    def message(n):
        crossing = f"35=8|37=o{n % 2}|150=0|54={n % 2 + 1}|44=9.50|151=1"
        return {0: "35=f|326=21", 5: "35=f|326=17"}.get(n % 10, crossing)

    return partial(read_fix, log(map(message, range(count))))


def a_live_connection_that_keeps_dropping(count):
    messages = log(f"35={'5A'[n % 2]}" if n % 10 < 2 else order(2 * n) for n in range(count))
    return lambda: list(map(FixReader().feed, messages))


def among_many_contracts(count, first, second):
    """Half of the messages each open a contract, and the other half name none."""
    opening = (f"{first.format(n)}|55=CBBVAM{n + 1:5}U24" for n in range(count // 2))
    closing = (f"{second.format(n)}|55=none" for n in range(count // 2))
    return partial(read_fix, log([*opening, *closing]))


QUOTED = "35=AI|117=q{}|297=0|132=1|134=1"


def cancel_alls_in_many_contracts(count):
    return among_many_contracts(count, QUOTED, "35=AI|297=4")


def quote_ids_alone_in_many_contracts(count):
    return among_many_contracts(count, QUOTED, "35=AI|117=q{}|297=17")


def cancel_rejects_in_many_contracts(count):
    placed = "35=8|37=1|11=c{}|150=0|54=1|44=1|151=1"
    return among_many_contracts(count, placed, "35=9|37=1|11=x|41=c{}|39=4")


BENCHMARKS = (
    cancel_alls_in_many_contracts,
    quote_ids_alone_in_many_contracts,
    cancel_rejects_in_many_contracts,
    sequence_gaps,
    gaps_that_are_filled,
    cancelled_trades,
    busts_of_one_trade_id,
    frequent_clears,
    quotes_from_many_accounts,
    a_deep_book_whose_top_keeps_moving,
    fix_quotes_with_fills,
    quotes_that_are_never_answered,
    a_crossed_book_with_many_auctions,
    a_live_connection_that_keeps_dropping,
)

if __name__ == "__main__":
    warnings.simplefilter("ignore", MeffWarning)
    for benchmark in BENCHMARKS:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            times = median_times(benchmark(10 * SMALL), benchmark(SMALL), rounds=3)
            report(f"{benchmark.__name__.replace('_', ' ').capitalize()}, x 10", *times)
