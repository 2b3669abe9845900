"""Which underlyings a desk pursues."""

from collections.abc import Iterable

from meffrules._base.checks import each
from meffrules._base.errors import InputError
from meffrules.programs.program import Program


def read_only(program: Program, only: Iterable[str]) -> frozenset[str]:
    """The underlyings that a caller's `only` lists, by root or by name."""
    underlyings = frozenset(program.row(name).underlying for name in each(only, "only"))
    if not underlyings:
        raise InputError("`only` is empty, so nothing is pursued; name an underlying, or omit it")
    return underlyings
