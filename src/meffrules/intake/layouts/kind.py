"""A kind of table, and which of its fields a row of headers seems to hold."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.headers import column_finder, header_key, is_one_of
from meffrules.intake.layouts.layout import Layout, headers_read
from meffrules.intake.layouts.meff_files import MeffFile

PRICE_FIELDS = ("bid", "ask", "price", "charged", "amount", "refund")
COUNT_FIELDS = (
    *("bid_size", "ask_size", "size", "quantity", "credits"),
    *("remaining", "filled", "last_size", "displayed"),
)
TIME_FIELDS = ("time", "start", "end", "date")


class Kind(NamedTuple):
    """One kind of table."""

    name: str
    headers: Mapping[str, Sequence[str]]
    """Each field's known headers, in ranks: a column in an earlier rank beats one in a later."""
    required: tuple[str, ...]
    stand_ins: Mapping[str, tuple[str, ...]] = {}
    """Fields that make a required one needless."""
    by_values: tuple[str, ...] = ()
    """Fields whose column is guessed from what it holds."""
    never_guessed: tuple[str, ...] = ()
    """Fields that are read only where the caller names their column."""
    clues: tuple[Callable[[Layout], Any], ...] = ()
    """The `Clue`s from which its other settings are guessed."""
    suspicions: tuple[Callable[[Any], Iterator[str]], ...] = ()
    """The tests of a column that was left out, each of which may draw a warning."""
    meff_file: MeffFile | None = None
    """MEFF's own file of this kind, which may have no header."""

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys((*self.headers, *self.by_values, *self.never_guessed)))

    def candidates(self, headers: Sequence[object], given: Layout) -> dict[str, list[int]]:
        """The columns that could hold each field. Those that the caller named come first."""
        find = column_finder(headers if given.columns or given.ignore else ())
        keys = list(map(header_key, headers))
        found = {field: find(header) for field, header in headers_read(given).items()}
        taken = {index for indices in found.values() for index in indices}
        taken.update(index for header in given.ignore for index in find(header))
        known = [rank for ranks in self.headers.values() for rank in ranks]
        free = {i: key for i, key in enumerate(keys) if i not in taken and is_one_of(key, *known)}
        for field, ranks in self.headers.items():
            if field not in given.columns:
                found[field] = _best(ranks, free)
                for index in found[field]:
                    del free[index]
        seeks_amount = "amount" in self.headers and "amount" not in given.columns
        if seeks_amount and (fees := _fees(keys, taken)):
            found["amount"], found["amount 2"] = fees
        if found.get("time") == [] and "time" not in given.columns:
            found["time"] = found.pop("date", [])  # a lone date column may hold whole times
        return {field: indices for field, indices in found.items() if indices}

    def missing(self, found: Iterable[str], layout: Layout) -> list[str]:
        """The fields that a table needs, or that `layout` names, and that are not in `found`."""
        has = {*found, *["side"] * bool(layout.signed_sizes)}
        needed = [f for f in self.required if has.isdisjoint(self.stand_ins.get(f, ()))]
        return [f for f in dict.fromkeys([*needed, *headers_read(layout)]) if f not in has]


def _best(ranks: Iterable[str], keys: dict[int, str]) -> list[int]:
    for rank in ranks:
        if found := [index for index, key in keys.items() if is_one_of(key, rank)]:
            return found
    return []


def _fees(keys: Sequence[str], taken: set[int]) -> tuple[list[int], list[int]] | None:
    """A statement's trading and clearing fees, where it has one column of each and no total."""
    free = {
        index: key
        for index, key in enumerate(keys)
        if index not in taken and not is_one_of(key, spellings.NOT_A_FEE)
    }
    fees = spellings.TRADING_FEE, spellings.CLEARING_FEE, spellings.TOTAL_FEE
    trading, clearing, total = (_best([spelt], free) for spelt in fees)
    return (trading, clearing) if len(trading) == len(clearing) == 1 and not total else None
