"""Which column holds which field, as far as the headers tell."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from meffrules._base.checks import pairs
from meffrules._base.errors import InputError, show
from meffrules._base.text import fold

_MISREAD_BYTE_ORDER_MARK = "\ufeff".encode().decode("cp1252")
_REPEAT_MARK = re.compile(r"\.[0-9]$")
_LONGEST_HEADER = 200
_MOST_SHOWN = 12


def header_key(header: object) -> str:
    """A header as it is matched. pandas tells repeats apart as `size.1`, which is undone."""
    text = str(header)[:_LONGEST_HEADER].removeprefix(_MISREAD_BYTE_ORDER_MARK)
    return fold(_REPEAT_MARK.sub("", text))


@lru_cache(maxsize=512)
def matcher(names: str) -> Callable[[str], object]:
    """A test of a header's key. `names` has commas between them, and `*` stands for anything."""
    patterns = (".*".join(map(fold, name.split("*"))) for name in names.split(","))
    return re.compile("|".join(patterns)).fullmatch


class Positional(NamedTuple):
    """A file that may come with no header: its columns' names, and a test of its rows."""

    headers: tuple[str, ...]
    fits: Callable[[Sequence[object]], bool]


class Kind(NamedTuple):
    """One kind of table, and the columns that the caller named for some of its fields."""

    headers: Mapping[str, Sequence[str]]
    """Each field's headers, in ranks: a column in an earlier rank beats one in a later."""
    required: tuple[str, ...]
    stand_ins: Mapping[str, tuple[str, ...]] = {}
    """Fields that make a required one needless."""
    by_values: tuple[str, ...] = ()
    """Fields whose column is found by what it holds."""
    positional: Positional | None = None
    named: Mapping[str, str | None] = {}

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys((*self.headers, *self.by_values)))

    def with_columns(self, columns: Mapping[str, str | None] | None) -> "Kind":
        """`columns` is {field: header}. A pair the other way round is taken when that is plain."""
        known, named = self.fields, {}
        for first, second in pairs(columns or {}, "columns", "{field: header}"):
            field, header = (first, second) if first in known else (second, first)
            if field not in known:
                raise InputError(f"columns names no field in {show(first)}; use {', '.join(known)}")
            named[field] = header
        return self._replace(named=named)

    def candidates(self, headers: Sequence[object]) -> dict[str, list[int]]:
        """The columns that could hold each field."""
        keys = list(map(header_key, headers))
        found = {
            field: [i for i, header in enumerate(headers) if _is_same(header, name)]
            or [i for i, key in enumerate(keys) if key == header_key(name)]
            for field, name in self.named.items()
            if name is not None
        }
        taken = {index for indices in found.values() for index in indices}
        is_known = matcher(",".join(rank for ranks in self.headers.values() for rank in ranks))
        free = {i: key for i, key in enumerate(keys) if i not in taken and is_known(key)}
        for field, ranks in self.headers.items():
            if field not in self.named:
                found[field] = _best(ranks, free)
                for index in found[field]:
                    del free[index]
        if "time" in found and not found["time"] and "time" not in self.named:
            found["time"] = found.pop("date", [])  # a lone date column may hold whole times
        return {field: indices for field, indices in found.items() if indices}

    def missing(self, headers: Sequence[object]) -> list[str]:
        found = self.candidates(headers)
        needed = [f for f in self.required if not found.keys() & self.stand_ins.get(f, ())]
        needed += (field for field, header in self.named.items() if header is not None)
        return [field for field in dict.fromkeys(needed) if field not in found]

    def require(self, headers: Sequence[object]) -> None:
        if missing := self.missing(headers):
            remedy = f"name it with columns={{{missing[0]!r}: header}}"
            if len(missing) >= len(self.required):
                remedy += (
                    ", or if the column names were lost, or the separator or a title was misread, "
                    "pass the file's content with its header"
                )
            among = ", ".join(map(show, headers[:_MOST_SHOWN])) or "no columns"
            if len(headers) > _MOST_SHOWN:
                among += f" and {len(headers) - _MOST_SHOWN:,} more"
            raise InputError(
                f"the table has no column for {', '.join(missing)} among {among}; {remedy}"
            )


def _is_same(header: object, name: object) -> bool:
    return type(header) is type(name) and header == name


def _best(ranks: Iterable[str], keys: dict[int, str]) -> list[int]:
    for matches in map(matcher, ranks):
        if found := [index for index, key in keys.items() if matches(key)]:
            return found
    return []
