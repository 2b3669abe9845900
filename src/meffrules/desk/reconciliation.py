"""Our daily credits beside the figures that MEFF reported."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Any, TypeAlias

from attrs import field, frozen

from meffrules._base.checks import entries, expect, expect_all, read_name
from meffrules._base.errors import InputError, show
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, fold
from meffrules._base.values import Value
from meffrules.desk.losses import Result, sessions_by_program
from meffrules.desk.member import MemberMonth
from meffrules.desk.program_names import programs_called
from meffrules.market.reported import ReportedCredits
from meffrules.programs.program import Program
from meffrules.scoring.session_score import SessionScore

Figures: TypeAlias = Iterable[ReportedCredits] | Mapping[date, int] | Mapping[tuple[date, str], int]
_Key: TypeAlias = tuple[date, str | None]
"""The day, and the underlying or None for the whole day."""
_NAME_THE_PROGRAM = (
    "name the column of programs with credits_from(table, columns={'program': header}) or pass "
    "{program: figures}"
)


@frozen(repr=False)
class CreditDifference(Value):
    """Our credits and MEFF's, where they differ, for one underlying or a whole day.

    Attributes:
        day: The session.
        underlying: The root, or None for the whole day.
        ours: Our credits, or None if we scored no such day or underlying.
        theirs: MEFF's, or None if it gave no figure.
        program: The program, if a member's whole month was reconciled. Otherwise None.
    """

    day: date
    underlying: str | None
    ours: int | None
    theirs: int | None
    program: Program | None = field(default=None, kw_only=True)

    @property
    def difference(self) -> int:
        """Our credits minus MEFF's."""
        return (self.ours or 0) - (self.theirs or 0)

    def __str__(self) -> str:
        ours, theirs = ("none" if n is None else f"{n:,}" for n in (self.ours, self.theirs))
        subject = self.underlying or "all underlyings"
        subject += f", {self.program.name}" if self.program else ""
        return f"{self.day} {subject}: ours {ours}, MEFF's {theirs} ({self.difference:+,})"


@frozen
class Reconciliation:
    """How many of MEFF's figures agree with ours, and each difference.

    Attributes:
        agreed: How many of MEFF's figures equal ours.
        differences: The figures that do not, and our credits for which MEFF gave no figure.
        notes: What was not compared: a program with no figures, or figures of one not scored.
    """

    agreed: int
    differences: tuple[CreditDifference, ...]
    notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each difference: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {
                **({"program": found.program.name} if found.program else {}),
                "day": found.day,
                "underlying": found.underlying,
                "ours": found.ours,
                "theirs": found.theirs,
                "difference": found.difference,
            }
            for found in self.differences
        ]
        return flat(rows, spreadsheet)

    def __str__(self) -> str:
        heading = f"{self.agreed:,} agreed, {counted(len(self.differences), 'difference')}"
        return "\n  ".join([heading, *map(str, self.differences), *self.notes])


def reconcile(
    result: Result,
    reported: Figures | Mapping[Program, Figures],
    *,
    programs: Mapping[str, Program] | None = None,
) -> Reconciliation:
    """Compare with MEFF's credits: `{day: n}`, `{(day, underlying): n}` or `ReportedCredits`.

    Credits of ours for which MEFF gave no figure are a difference too.

    Figures for several programs are split by their `program`, or come as `{program: figures}`.
    If a table has labels of its own, `programs` says which program each one means.

    >>> day = date(2024, 7, 1)
    >>> print(*reconcile(score_session(STOCK_LP_2024, day, []), {day: 12}).differences)
    2024-07-01 all underlyings: ours 0, MEFF's 12 (-12)
    """
    scored = sessions_by_program(result)
    figures = _by_program(reported, scored, _read_labels(programs))
    agreed, differences, notes = 0, [], []
    for program, sessions in scored.items():
        if len(scored) > 1 and program not in figures:
            notes.append(f"No figure was given for {program}.")
            continue
        named = program if isinstance(result, MemberMonth) else None
        for key, ours, theirs in _compared(program, sessions, figures.get(program, ())):
            if ours == theirs:
                agreed += 1
            else:
                differences.append(CreditDifference(*key, ours, theirs, program=named))
    notes += (
        f"Left out: {counted(len(some), 'figure')} for {program}, which was not scored."
        for program, some in figures.items()
        if program not in scored
    )
    return Reconciliation(agreed, tuple(differences), notes=tuple(notes))


def _read_labels(programs: object) -> dict[str, Program]:
    given = () if programs is None else entries(programs, "programs", "{label: program}")
    return {
        fold(read_name(label, "label")): expect(program, Program, f"for {show(label)}, the program")
        for label, program in given
    }


def _by_program(
    reported: Any, scored: Collection[Program], labels: dict[str, Program]
) -> dict[Program, list[ReportedCredits]]:
    split: dict[Program, list[ReportedCredits]] = {}
    if isinstance(reported, Mapping) and any(isinstance(key, Program) for key in reported):
        for key, some in reported.items():
            program = _as_scored(expect(key, Program, "in reported, the key"), scored)
            split.setdefault(program, []).extend(_figures(some))
        return split
    figures = list(_figures(reported))
    used = dict.fromkeys(figure.program for figure in figures if figure.program)
    meant = {
        label: _labelled(label, scored, labels, is_only_label=len(used) == 1) for label in used
    }
    for figure in figures:
        program = meant[figure.program] if figure.program else _unlabelled(figure, scored)
        split.setdefault(program, []).append(figure)
    return split


def _as_scored(program: Program, scored: Collection[Program]) -> Program:
    """The program as it was scored, which may be with readings, roots or an end date added."""
    same = [p for p in scored if (p.name, p.reference) == (program.name, program.reference)]
    return same[0] if len(same) == 1 else program


def _labelled(
    label: str, scored: Collection[Program], labels: dict[str, Program], *, is_only_label: bool
) -> Program:
    """The program that a label means."""
    if fold(label) in labels:
        return _as_scored(labels[fold(label)], scored)
    found = programs_called(label, scored)
    if len(found) == 1:
        return found[0]
    if not found and is_only_label and len(scored) == 1:
        return next(iter(scored))
    cause = f"may be {' or '.join(map(str, found))}" if found else "is unknown"
    raise InputError(
        f"the program {show(label)} {cause}; "
        f"say which it is with programs={{{show(label)}: program}}"
    )


def _unlabelled(figure: ReportedCredits, scored: Collection[Program]) -> Program:
    """The only program that a figure can be for."""
    having = [p for p in scored if figure.underlying and p.find_row(figure.underlying)]
    found = having or list(scored)
    if len(found) > 1:
        raise InputError(
            f"the figure for {figure.underlying or 'all underlyings'} on {figure.day} names no "
            f"program, and could be for any of {len(found)}; {_NAME_THE_PROGRAM}"
        )
    return found[0]


def _compared(
    program: Program, sessions: Iterable[SessionScore], figures: Iterable[ReportedCredits]
) -> Iterator[tuple[_Key, int | None, int | None]]:
    """Yield `(key, our credits, MEFF's credits)` for each figure that MEFF gave.

    Credits that we counted and MEFF did not report come too, with None as MEFF's.
    """
    theirs: dict[_Key, int] = {}
    for figure in figures:
        row = figure.underlying and program.find_row(figure.underlying)
        key = figure.day, row.underlying if row else figure.underlying
        if key in theirs:
            raise InputError(
                f"{key[0]} has two figures for {key[1] or 'the day'}; if they are two programs', "
                f"{_NAME_THE_PROGRAM}, and if they are two expiries', pass their sum"
            )
        theirs[key] = figure.credits
    ours: dict[_Key, int] = {}
    for session in sessions:
        ours[session.day, None] = session.credits
        ours |= {(session.day, name): tally.credits for name, tally in session.tallies.items()}
    itemised = {day for day, underlying in theirs if underlying}
    unreported = {
        (day, underlying)
        for (day, underlying), credits in ours.items()
        if credits and (day, None) not in theirs and bool(underlying) == (day in itemised)
    }
    for key in sorted(unreported | theirs.keys(), key=lambda key: (key[0], key[1] or "")):
        yield key, ours.get(key), theirs.get(key)


def _figures(reported: Any) -> Iterator[ReportedCredits]:
    if not isinstance(reported, Mapping):
        yield from expect_all(reported, ReportedCredits, "reported")
        return
    for key, credits in reported.items():
        day, underlying = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        yield ReportedCredits(day, credits, underlying)
