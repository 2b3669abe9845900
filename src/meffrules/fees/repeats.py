"""Noticing trades that were passed twice, such as from both a FIX log and a statement."""

from collections import Counter
from collections.abc import Hashable, Sequence
from datetime import date
from fractions import Fraction
from operator import attrgetter, itemgetter

from meffrules._base.errors import show, warn
from meffrules._base.text import counted
from meffrules.calendar.instants import write_instant
from meffrules.fees.matches import grouped, id_text
from meffrules.market.trade_identity import trade_keys
from meffrules.market.updates import Trade

_MOST = Fraction(4, 5)


def flag_repeats(trades: Sequence[Trade], days: Sequence[date]) -> dict[int, str]:
    """The flag of each trade that repeats an earlier one's id, by its place. Warns of repeats."""
    sources = Counter(map(_source, trades))
    has_two_sources = len(sources) > 1
    flags = {}
    if _share_ids(trades, days, has_two_sources):
        flags = _repeated_ids(trades, days, has_two_sources)
    doubles = _doubles_across(sources, trades, days) if has_two_sources else _exact_doubles(trades)
    # Two equal trades with no id in common are ordinary. That most have a double is not.
    is_doubled = doubles > 1 and 2 * doubles >= _MOST * len(trades)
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


def _share_ids(trades: Sequence[Trade], days: Sequence[date], has_two_sources: bool) -> bool:
    """Whether any id comes twice on one day. This is far quicker than the search for repeats."""
    seen: dict[date, list[Hashable]] = {day: [] for day in set(days)}
    for trade, day in zip(trades, days, strict=True):
        if trade.trade_id is not None:
            seen[day].append(trade.trade_id)
        if trade.match_id is not None:
            seen[day].append(trade.match_id)
    return any(
        len(set(map(id_text, ids) if has_two_sources else ids)) < len(ids) for ids in seen.values()
    )


def _repeated_ids(
    trades: Sequence[Trade], days: Sequence[date], has_two_sources: bool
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
            order_id=(trade.own_account, trade.order_id),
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


def _doubles_across(
    sources: Counter[Hashable], trades: Sequence[Trade], days: Sequence[date]
) -> int:
    """How many trades have one of the same day, contract and quantity in another source."""
    if 2 * (len(trades) - max(sources.values())) < _MOST * len(trades):
        return 0  # Most have one source, which is quicker to see.
    kinds = map(attrgetter("contract.code", "quantity"), trades)
    counts = Counter(zip(days, kinds, map(_source, trades), strict=True))
    alike = ([counts[key] for key in keys] for keys in grouped(counts, itemgetter(0, 1)).values())
    return sum(min(max(each), sum(each) - max(each)) for each in alike)


def _exact_doubles(trades: Sequence[Trade]) -> int:
    """How many trades come exactly twice, and apart. Equal fills that are real come together."""
    instants = [trade.instant for trade in trades]
    if 2 * (len(trades) - len(set(instants))) < _MOST * len(trades):
        return 0  # Too few share a time, which is quicker to see.
    copies = [(trade, trade.match_id, trade.order_id, trade.side) for trade in trades]
    places = grouped(range(len(copies)), copies.__getitem__).values()
    return sum(len(some) == 2 and some[1] - some[0] > 1 for some in places)
