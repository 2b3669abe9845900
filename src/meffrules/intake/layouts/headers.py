"""Matching headers, whatever their case, accents, spaces and punctuation."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

from meffrules._base.text import fold

_BYTE_ORDER_MARKS = ("\ufeff", "\ufeff".encode().decode("cp1252"))
_REPEAT_MARK = re.compile(r"\.[0-9]$")
_LONGEST_HEADER = 200


def header_name(header: object) -> str:
    """A header as a layout holds it."""
    text = "" if header is None else str(header)[:_LONGEST_HEADER]
    for mark in _BYTE_ORDER_MARKS:
        text = text.removeprefix(mark)
    return text.strip()


def header_names(headers: Sequence[object]) -> list[str]:
    """A name for each column. Repeats are told apart as pandas does it: `size`, `size.1`."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(header_name, headers):
        names.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return names


def header_key(header: object) -> str:
    """A header as it is compared with the known ones."""
    return fold(_REPEAT_MARK.sub("", header_name(header)))


def column_finder(headers: Sequence[object]) -> Callable[[str], list[int]]:
    """It gives the columns that a caller means by a header: those spelt so, or else like it."""
    exact: dict[str, list[int]] = {}
    alike: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        exact.setdefault(header_name(header), []).append(index)
        alike.setdefault(header_key(header), []).append(index)
    return lambda header: exact.get(header) or alike.get(header_key(header), [])


def is_one_of(key: str, *lists: str) -> bool:
    """Each list has commas between its spellings, and `*` stands for anything."""
    return bool(key and _matcher(lists)(key))


@lru_cache(maxsize=512)
def _matcher(lists: tuple[str, ...]) -> Callable[[str], object]:
    patterns = (".*".join(map(fold, name.split("*"))) for name in ",".join(lists).split(","))
    return re.compile("|".join(patterns)).fullmatch
