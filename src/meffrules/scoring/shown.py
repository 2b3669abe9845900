"""The one rule for which underlyings a text or a page shows."""

from collections.abc import Container

from meffrules.programs.program import Program
from meffrules.programs.rows import Row


def rows_to_show(program: Program, quoted: Container[str]) -> list[Row]:
    """Every row, except the electives whose underlying is not in `quoted`."""
    rows = program.underlyings
    has_electives = any(row.mandatory for row in rows)
    return [row for row in rows if row.mandatory or row.underlying in quoted or not has_electives]
