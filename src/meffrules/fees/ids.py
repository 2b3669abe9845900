"""Finding the fills that the ids on a statement name."""

from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import TypeAlias

from meffrules.fees.matches import Fill, grouped, has_a_whole_fee, id_text, lots_of
from meffrules.market.charges import Charge

_Key: TypeAlias = tuple[date, str, str]
"""The day, the contract's code and the id."""
Named: TypeAlias = tuple[list[Fill], list[Charge]]
"""The fills and the charges that share an id. The two sides of a match may both have it."""


def by_id(fills: Sequence[Fill], charges: list[Charge]) -> tuple[list[Named], list[Charge], str]:
    """The charges that name fills, the others, and the field of `Trade` that most ids are from."""
    rest = [charge for charge in charges if charge.trade_id is None]
    waiting = grouped(
        (charge for charge in charges if charge.trade_id is not None),
        lambda charge: (charge.day, charge.contract.code, id_text(charge.trade_id)),
    )
    indexes = {name: _index(fills if waiting else (), name) for name in ("trade_id", "match_id")}
    # One fill's ExecID may be another's TrdMatchID, so the better fit is tried first.
    fields = sorted(indexes, key=lambda name: -len(indexes[name].keys() & waiting.keys()))
    named: list[Named] = []
    left = waiting
    for index in map(indexes.__getitem__, fields):
        named += ((index[key], some) for key, some in left.items() if key in index)
        left = {key: some for key, some in left.items() if key not in index}
        day_of = {key[1:]: key[0] for key in index} if left else {}
        if len(day_of) < len(index):
            continue  # If ids start again each day, a later line may be for a trade that we lack.
        for key in [key for key in left if day_of.get(key[1:], key[0]) < key[0]]:
            earlier = day_of[key[1:]], *key[1:]
            own, some = index[earlier], left[key]
            # A line that repeats a whole fee on a later day may be another trade's.
            billed = {charge.amount for charge in waiting.get(earlier, ())}
            repeats = [charge for charge in some if charge.amount in billed]
            if has_their_lots(own, some) and not (repeats and has_a_whole_fee(own, repeats)):
                named.append((own, left.pop(key)))
    return named, rest + [charge for some in left.values() for charge in some], fields[0]


def has_their_lots(fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether each charge gives the lots of one of the fills, those of them all, or none."""
    if len(fills) == len(charges) == 1:  # the usual case, kept quick
        return charges[0].quantity in (0, fills[0].quantity)
    return {c.quantity for c in charges} <= {0, lots_of(fills), *(f.quantity for f in fills)}


def _index(fills: Iterable[Fill], field: str) -> dict[_Key, list[Fill]]:
    id_of = attrgetter(f"trade.{field}")
    return grouped(
        (fill for fill in fills if id_of(fill) is not None),
        lambda fill: (fill.day, fill.contract.code, id_text(id_of(fill))),
    )
