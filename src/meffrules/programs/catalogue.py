"""Finding a program by its reference or by date, in a set that the caller can extend."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import permutations

from attrs import evolve

from meffrules._base.checks import expect_all, read_day, read_name
from meffrules._base.errors import InputError, show
from meffrules._base.text import fold
from meffrules.programs.dividend_lp import DIVIDEND_LP_2020
from meffrules.programs.dividend_mm import DIVIDEND_MM, DIVIDEND_PLUS_MM
from meffrules.programs.obligations import in_force, require_in_force
from meffrules.programs.program import Program
from meffrules.programs.stock_lp import STOCK_LP_2024

SHIPPED: dict[str, Program] = {
    "DIVIDEND_LP_2020": DIVIDEND_LP_2020,
    "STOCK_LP_2024": STOCK_LP_2024,
    "DIVIDEND_MM": DIVIDEND_MM,
    "DIVIDEND_PLUS_MM": DIVIDEND_PLUS_MM,
}
PROGRAMS = tuple(SHIPPED.values())


class _Default(tuple[Program, ...]):
    """`PROGRAMS` as a default argument, which `help` prints by name."""

    def __repr__(self) -> str:
        return "PROGRAMS"


_PROGRAMS = _Default(PROGRAMS)


def find_program(reference: str, programs: Iterable[Program] = _PROGRAMS) -> Program:
    """The program with MEFF's reference, like "I-EX-DF-28/2024", or with this name.

    >>> find_program("I-EX-DF-28/2024") is STOCK_LP_2024
    True
    """
    known = expect_all(programs, Program, "programs")
    wanted = fold(read_name(reference, "reference"))
    found = [p for p in known if wanted in map(fold, (p.name, p.reference or p.name))]
    if not found:
        names = ", ".join(repr(p.reference or p.name) for p in known)
        raise InputError(f"no program is called {show(reference)}; there are {names}")
    return _only(found, f"are called {show(reference)}")


def program_in_force(family: str, on: date, programs: Iterable[Program] = _PROGRAMS) -> Program:
    """The newest program of a family, like "stock-lp", that has taken effect by a day.

    If `programs` also holds its successor, the program is returned with `effective_until` set to
    the day before the successor starts.

    >>> program_in_force("stock-lp", date(2024, 7, 1)).reference
    'I-EX-DF-28/2024'
    """
    known = expect_all(programs, Program, "programs")
    on = read_day(on, "on")
    versions = [program for program in known if program.family == family]
    if not versions:
        families = ", ".join(sorted({repr(program.family) for program in known}))
        raise InputError(f"no program is of the family {show(family)}; there are {families}")
    starts = [_start(program) for program in versions]
    start = max((day for day in starts if day <= on), default=min(starts))
    program = _only([p for p in versions if _start(p) == start], "take effect on the same day")
    require_in_force(program, on)
    replaced_on = min((day for day in starts if day > on), default=None)
    if replaced_on and in_force(program, replaced_on):
        return evolve(program, effective_until=replaced_on - timedelta(days=1))
    return program


def replacement_notice(programs: Collection[Program], days: Collection[date]) -> str | None:
    """A message if a program and its successor are both in force on one of the days."""
    for old, new in permutations(programs, 2):
        succeeds = old.family == new.family and _start(old) < _start(new)
        if succeeds and any(in_force(old, day) and in_force(new, day) for day in days):
            return (
                f"{old} is still in force beside {new}, which replaces it on {_start(new)}; "
                f"take each from program_in_force({old.family!r}, day, programs), "
                "which ends a program on the day before its successor starts"
            )
    return None


def _start(program: Program) -> date:
    return program.effective_from or date.min


def _only(found: list[Program], clash: str) -> Program:
    if len(set(found)) > 1:
        raise InputError(f"{' and '.join(map(str, found))} {clash}; pass only one in `programs`")
    return found[0]
