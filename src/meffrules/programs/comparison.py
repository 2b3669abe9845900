"""What changed between two versions of a program."""

from collections.abc import Iterator

from attrs import fields, frozen, has

from meffrules._base.checks import expect
from meffrules._base.text import fold
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.program import Program
from meffrules.programs.rows import Row


@frozen
class ProgramChange:
    """One difference. `row` is an underlying's name, or None for the program as a whole.

    A row or tier that only one version has is None in the other.

    Attributes:
        row: The underlying's name, or None for the program as a whole.
        field: The path of what differs.
        old: Its value in the old program.
        new: Its value in the new one.
    """

    row: str | None
    field: str
    old: object
    new: object

    def __str__(self) -> str:
        where = self.field if self.row is None else f"{self.row}, {self.field}"
        return f"{where}: {_write(self.old)} -> {_write(self.new)}"


def _write(value: object) -> str:
    if isinstance(value, frozenset):
        return ", ".join(sorted(value)) or "none"
    return "none" if value is None else str(value.rule if isinstance(value, Row) else value)


def compare_programs(old: Program, new: Program) -> tuple[ProgramChange, ...]:
    """Every difference between two programs, row by row and field by field.

    >>> print(*compare_programs(STOCK_LP_2024, STOCK_LP_2024.with_roots({"Puig": "XYZ"})))
    Puig, root: none -> XYZ
    """
    return tuple(_changes(None, "", expect(old, Program, "old"), expect(new, Program, "new")))


def _changes(row: str | None, path: str, old: object, new: object) -> Iterator[ProgramChange]:
    if old == new:
        return
    if isinstance(old, FeeTiers) and isinstance(new, FeeTiers):
        before, after = ({t.lower_bound: t.fee for t in ladder.tiers} for ladder in (old, new))
        for bound in sorted(before | after):
            yield from _changes(row, f"fee from {bound:,}", before.get(bound), after.get(bound))
    elif path.endswith("rows") and isinstance(old, tuple) and isinstance(new, tuple):
        for pair in _paired(old, new):
            name = next(filter(None, reversed(pair))).name
            prefix = path.removesuffix("rows")
            yield from _changes(name, prefix if all(pair) else f"{prefix}row", *pair)
    elif type(old) is type(new) and has(kind := type(old)):
        prefix = f"{path.removesuffix('.')}." if path else ""
        for name in (field.name for field in fields(kind) if field.init):
            yield from _changes(row, prefix + name, getattr(old, name), getattr(new, name))
    else:
        yield ProgramChange(row, path, old, new)


def _paired(old: tuple[Row, ...], new: tuple[Row, ...]) -> Iterator[tuple[Row | None, Row | None]]:
    """Rows matched by name, or by root where a company was renamed."""
    unmatched = {fold(row.name): row for row in old}
    named = [(unmatched.pop(fold(row.name), None), row) for row in new]
    for before, row in named:
        same_root = (key for key, was in unmatched.items() if row.root and was.root == row.root)
        yield before or unmatched.pop(next(same_root, ""), None), row
    for row in unmatched.values():
        yield row, None
