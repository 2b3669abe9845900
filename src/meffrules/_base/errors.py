"""The library's errors and its warning.

An error gives all its arguments to `Exception.__init__`, because pickle rebuilds it from them.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_SHOWN = 80


def show(value: object) -> str:
    """A value as an error message quotes it, cut short when it is long."""
    if isinstance(value, int) and value.bit_length() > 256:
        return f"an integer of {value.bit_length():,} bits"
    if isinstance(value, str | bytes):
        value = value[: _LONGEST_SHOWN + 1]
    text = repr(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


class MeffError(Exception):
    """The root of every error that the library raises."""


class MeffWarning(UserWarning):
    """The library went on with an input that may be wrong. The text says how to settle it."""


def warn(text: str) -> None:
    """Issue a `MeffWarning` that points at the user's line, however deep in the library we are."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("meffrules.", "attr.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, MeffWarning, level)


class InputError(MeffError, ValueError):
    """A value that the library cannot use."""


class CodeError(InputError):
    """A contract code or strategy description, or a part of one, that MEFF would not write."""

    def __init__(self, text: object, field: str, expected: str) -> None:
        super().__init__(text, field, expected)
        self.text = text
        self.field = field
        self.expected = expected

    def __str__(self) -> str:
        return f"bad {self.field} in {show(self.text)}: {self.expected}"


class RecordError(InputError):
    """A cell or row of a table that cannot be read. Rows count from 1."""

    def __init__(self, row: int, column: str | None, value: object, problem: str) -> None:
        super().__init__(row, column, value, problem)
        self.row = row
        self.column = column
        self.value = value
        self.problem = problem

    def __str__(self) -> str:
        column = "" if self.column is None else f", column {show(self.column)}"
        return f"row {self.row}{column}, value {show(self.value)}: {self.problem}"


class DefinitionError(InputError):
    """A fault in a program or a stored score, with the path to it."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(path, problem)
        self.path = path
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.path}: {self.problem}"


@contextmanager
def located(path: str) -> Iterator[None]:
    """Raise an `InputError` from the block as a `DefinitionError` at `path`.

    Blocks nest, and their paths join: `rows[2]` around `rule` gives `rows[2].rule`.
    """
    try:
        yield
    except DefinitionError as error:
        dot = "" if error.path.startswith("[") else "."
        raise DefinitionError(f"{path}{dot}{error.path}", error.problem) from None
    except InputError as error:
        raise DefinitionError(path, str(error)) from None
