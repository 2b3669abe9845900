"""Matching names, and writing numbers and tables for people."""

import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction


def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    letters = name if name.isascii() else unicodedata.normalize("NFKD", name)
    return "".join(filter(str.isalnum, letters.casefold()))


def two_places(number: Fraction) -> str:
    """Two decimals, rounded down, so that 79.999 does not print as a threshold of 80.00."""
    whole, hundredths = divmod(int(number * 100), 100)
    return f"{whole:,}.{hundredths:02}"


def percent(ratio: Fraction | None) -> str:
    return "n/a" if ratio is None else f"{two_places(ratio * 100).removesuffix('.00')}%"


def money(amount: Decimal) -> str:
    """Every digit of an amount, and at least two decimals."""
    whole, _, decimals = f"{amount:,f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"


def euros(amount: Decimal, *, down: bool = False) -> str:
    """An amount for a sentence: two decimals, with halves rounded up. The caller adds "EUR".

    A lower bound is rounded `down`, so that "at least" stays true.
    """
    size = abs(Fraction(amount)) + (0 if down else Fraction(1, 200))
    return "-" * (amount < 0 and size >= Fraction(1, 100)) + two_places(size)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def watched_time(observations: int) -> str:
    """A number of observations, and the time that they cover, rounded down."""
    minutes, seconds = divmod(5 * observations, 60)
    length = f"{minutes:,} min" if minutes else f"{seconds} s"
    return f"{counted(observations, 'observation')} ({length})"


def some(items: Sequence[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """An indented text table. `align` holds a `<` or `>` for each column."""
    lines = [header, *([f"{c:,}" if type(c) is int else str(c) for c in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "".join(f"  {c:{a}{w}}" for c, a, w in zip(line, align, widths, strict=True)).rstrip()
        for line in lines
    )
