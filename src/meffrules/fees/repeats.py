"""Noticing trades that were passed twice, such as from both a FIX log and a statement."""

from collections import Counter
from collections.abc import Hashable, Sequence
from datetime import date
from fractions import Fraction

from meffrules._base.errors import show, warn
from meffrules._base.text import counted
from meffrules.calendar.instants import write_instant
from meffrules.fees.matches import grouped, id_text
from meffrules.market.trade_identity import trade_keys
from meffrules.market.updates import Trade


def flag_repeats(trades: Sequence[Trade], days: Sequence[date]) -> dict[int, str]:
    """The flag of each trade that repeats an earlier one's id, by its place. Warns of repeats."""
    has_two_sources = len(set(map(_source, trades))) > 1
    flags = _repeated_ids(trades, days, has_two_sources=has_two_sources)
    doubles = _doubles_across_sources(trades, days) if has_two_sources else _exact_doubles(trades)
    # Two equal trades with no id in common are ordinary. That four fifths pair off is not.
    is_doubled = doubles > 1 and 2 * doubles >= Fraction(4, 5) * len(trades)
    if count := max(len(flags), doubles if is_doubled else 0):
        warn(
            f"{count:,} of {counted(len(trades), 'trade')} seem to repeat others, and all were "
            "priced; if they come from a statement, read it with charges_from and pass it as "
            "charges=, and otherwise pass each trade once"
        )
    return flags


def _source(trade: Trade) -> Hashable:
    """Which optional fields a trade has. Trades that differ in this come from different sources."""
    return (
        trade.trade_id is None,
        trade.match_id is None,
        trade.order_id is None,
        trade.side is None,
        trade.charged is None,
    )


def _repeated_ids(
    trades: Sequence[Trade], days: Sequence[date], *, has_two_sources: bool
) -> dict[int, str]:
    first_with: dict[Hashable, int] = {}
    flags = {}
    for place, (trade, day) in enumerate(zip(trades, days, strict=True)):
        if trade.trade_id is None and trade.match_id is None:
            continue
        code = trade.contract.code
        for key in trade_keys(
            code,
            day,
            trade.quantity,
            trade_id=trade.trade_id,
            match_id=trade.match_id,
            order_id=trade.order_id,
            side=trade.side,
        ):
            if (earlier := first_with.setdefault(key, place)) != place:
                flags[place] = _flag(trade, trades[earlier])
        # A statement has no order ids, and its one id may be either of a fill's two.
        for name in _ids(trade) if has_two_sources else ():
            earlier = first_with.setdefault((day, code, trade.quantity, name), place)
            if _may_be_one_trade(trade, trades[earlier]):
                flags[place] = _flag(trade, trades[earlier])
    return flags


def _ids(trade: Trade) -> list[str]:
    return [id_text(name) for name in (trade.trade_id, trade.match_id) if name is not None]


def _flag(trade: Trade, earlier: Trade) -> str:
    is_shared = trade.trade_id is not None and id_text(trade.trade_id) in _ids(earlier)
    field = "trade_id" if is_shared else "match_id"
    time = write_instant(earlier.instant)
    return f"its {field} {show(getattr(trade, field))} was also that of a trade at {time}"


def _may_be_one_trade(one: Trade, other: Trade) -> bool:
    """Whether two sources report these, and neither order nor side tells them apart."""
    details = (one.order_id, other.order_id), (one.side, other.side)
    return _source(one) != _source(other) and all(
        None in two or two[0] == two[1] for two in details
    )


def _doubles_across_sources(trades: Sequence[Trade], days: Sequence[date]) -> int:
    """How many trades have one of the same day, contract and quantity in another source."""
    dated = zip(trades, days, strict=True)
    count = 0
    for alike in grouped(dated, lambda t: (t[1], t[0].contract.code, t[0].quantity)).values():
        most = max(Counter(_source(trade) for trade, _ in alike).values())
        count += min(most, len(alike) - most)
    return count


def _exact_doubles(trades: Sequence[Trade]) -> int:
    """How many trades come exactly twice."""
    times = Counter(trade.instant for trade in trades)
    copies = Counter((t, t.match_id, t.order_id, t.side) for t in trades if times[t.instant] > 1)
    return sum(count == 2 for count in copies.values())
