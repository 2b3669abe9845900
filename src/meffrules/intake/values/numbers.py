"""Numbers as people write them: decimal commas, grouped thousands, exponents."""

import re
from decimal import Decimal

from meffrules._base.errors import InputError
from meffrules._base.exact import read_count, read_number
from meffrules.intake.values.cells import MAX_FIELD_LENGTH

_OTHER_MARK = {".": ",", ",": "."}
_SPACES = str.maketrans("\u00a0\u202f\u2212", "  -")
_EURO = re.compile(r"^(?:€|EUR) *| *(?:€|EUR)$")
_ACCOUNTANTS_MINUS = re.compile(r"^\(([0-9].*)\)$|^([0-9].*)-$")  # (0.45) and 0,45-
_SIMPLE = re.compile(r"[0-9]+(?:\.[0-9]{1,2})?")  # most numbers, which need no closer look
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
# Text with this many digits is a printed float, like 0.30000000000000004, and is read as one.
_DIGITS_OF_A_FLOAT = range(15, 20)


class NumberReader:
    """Reads a table's numbers. With no decimal mark given, each number must show its own."""

    def __init__(self, decimal: str | None) -> None:
        self._given = decimal

    def price(self, cell: object) -> Decimal | float:
        if not isinstance(cell, str):
            return read_number(cell, "price")
        number = read_number(self._plain(cell), "price")
        printed_float = isinstance(number, Decimal) and (
            len(number.as_tuple().digits) in _DIGITS_OF_A_FLOAT
        )
        return float(number) if printed_float else number

    def count(self, cell: object) -> int:
        plain = self._plain(cell) if isinstance(cell, str) else cell
        return read_count(plain, "the number")

    def signed_count(self, cell: object) -> int:
        plain = self._plain(cell) if isinstance(cell, str) else cell
        number = read_number(plain, "the number")
        if number >= 0:
            return read_count(plain, "the number")
        return -read_count(-number if isinstance(number, float) else number.copy_abs(), "its size")

    def _plain(self, cell: str) -> str:
        if self._given != "," and _SIMPLE.fullmatch(cell):
            return cell
        text, marks = _tidy(cell), marks_of(cell)
        if not marks:
            raise InputError("it is not a finite number; correct the cell, or empty it")
        if self._given and self._given not in marks:
            raise InputError(f"it does not fit decimal={self._given!r}; correct one of them")
        if not self._given and (written := ambiguous_mark(cell)):
            raise InputError(
                f"it is ambiguous, as {written!r} may mark decimals or thousands; "
                "pass decimal='.' or decimal=','"
            )
        mark = self._given or marks[0]
        return re.sub(f"[{_OTHER_MARK[mark]} ']", "", text).replace(",", ".")


def _tidy(text: str) -> str:
    text = _EURO.sub("", text.translate(_SPACES).strip())
    return _ACCOUNTANTS_MINUS.sub(r"-\1\2", text) if text.endswith((")", "-")) else text


def marks_of(cell: str) -> list[str]:
    """The decimal marks under which a text is a number."""
    text = _tidy(cell) if len(cell) <= MAX_FIELD_LENGTH else ""
    if not re.match(r"[+-]?[.,]?[0-9]", text):
        return []
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]


def ambiguous_mark(cell: str) -> str | None:
    """The mark in a number like 1.250, which may be a decimal mark or group thousands."""
    return found[1] if (found := _AMBIGUOUS.fullmatch(_tidy(cell))) else None
