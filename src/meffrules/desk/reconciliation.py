"""Our daily credits beside the figures that MEFF reported."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, TypeAlias

from attrs import asdict, frozen

from meffrules._base.checks import expect_all
from meffrules._base.errors import InputError
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted
from meffrules.desk.losses import sessions_of
from meffrules.market.reported import ReportedCredits
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore

_Key: TypeAlias = tuple[date, str | None]


@frozen
class CreditDifference:
    """A figure that differs, for one underlying or a whole day. A side that has none is None.

    Attributes:
        day: The session.
        underlying: The root, or None for the whole day.
        ours: Our credits, or None if we scored no such day or underlying.
        theirs: MEFF's, or None if it gave no figure.
    """

    day: date
    underlying: str | None
    ours: int | None
    theirs: int | None

    @property
    def difference(self) -> int:
        """Our credits minus MEFF's."""
        return (self.ours or 0) - (self.theirs or 0)

    def __str__(self) -> str:
        ours, theirs = ("none" if n is None else f"{n:,}" for n in (self.ours, self.theirs))
        subject = self.underlying or "all underlyings"
        return f"{self.day} {subject}: ours {ours}, MEFF's {theirs} ({self.difference:+,})"


@frozen
class Reconciliation:
    """How many of MEFF's figures agree with ours, and each difference.

    Attributes:
        agreed: How many of MEFF's figures equal ours.
        differences: The rest, and our credits for which MEFF gave no figure.
    """

    agreed: int
    differences: tuple[CreditDifference, ...]

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each difference: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            asdict(found) | {"difference": found.difference} for found in self.differences
        ]
        return flat(rows, spreadsheet)

    def __str__(self) -> str:
        heading = f"{self.agreed:,} agreed, {counted(len(self.differences), 'difference')}"
        return "\n  ".join([heading, *map(str, self.differences)])


def reconcile(
    result: SessionScore | MonthResult,
    reported: Iterable[ReportedCredits] | Mapping[date, int] | Mapping[tuple[date, str], int],
) -> Reconciliation:
    """Compare with MEFF's credits: `{day: n}`, `{(day, underlying): n}` or `ReportedCredits`.

    Credits of ours for which MEFF gave no figure are a difference too.

    >>> day = date(2024, 7, 1)
    >>> print(*reconcile(score_session(STOCK_LP_2024, day, []), {day: 12}).differences)
    2024-07-01 all underlyings: ours 0, MEFF's 12 (-12)
    """
    sessions = {session.day: session for session in sessions_of(result)}
    theirs: dict[_Key, int] = {}
    for figure in _figures(reported):
        row = figure.underlying and result.program.find_row(figure.underlying)
        key = figure.day, row.underlying if row else figure.underlying
        if key in theirs:
            raise InputError(f"{key[0]} has two figures for {key[1] or 'the day'}; pass their sum")
        theirs[key] = figure.credits
    ours: dict[_Key, int] = {}
    for day, session in sessions.items():
        ours[day, None] = session.credits
        ours |= {(day, name): tally.credits for name, tally in session.tallies.items()}
    itemised = {day for day, underlying in theirs if underlying}
    unreported = {
        (day, underlying)
        for (day, underlying), credits in ours.items()
        if credits and (day, None) not in theirs and bool(underlying) == (day in itemised)
    }
    keys = sorted(unreported | theirs.keys(), key=lambda key: (key[0], key[1] or ""))
    differences = tuple(
        CreditDifference(*key, ours.get(key), theirs.get(key))
        for key in keys
        if ours.get(key) != theirs.get(key)
    )
    return Reconciliation(len(keys) - len(differences), differences)


def _figures(reported: Any) -> Iterator[ReportedCredits]:
    if not isinstance(reported, Mapping):
        yield from expect_all(reported, ReportedCredits, "reported")
        return
    for key, credits in reported.items():
        day, underlying = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        yield ReportedCredits(day, credits, underlying)
