"""Numbers as people write them: decimal commas, grouped thousands, exponents."""

import re
from collections.abc import Iterable
from decimal import Decimal

from meffrules._base.errors import InputError, show
from meffrules._base.exact import read_count, read_number
from meffrules.intake.values.cells import MAX_FIELD_LENGTH

_MOST_REMEMBERED = 50_000
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = str.maketrans("\u00a0\u202f\u2212", "  -")
_EURO = re.compile(r"^(?:€|EUR) *| *(?:€|EUR)$")
# One mark before exactly three digits is a decimal mark or a thousands separator.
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
    """Reads a table's numbers. Its decimal mark is given, or shown by its plain cases."""

    def __init__(self, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal {show(decimal)} is no decimal mark; pass '.' or ','")
        self._given = decimal
        self._seen: set[str] = set()
        self._learnt: set[str] = set()
        self._assumed: dict[str, str] = {}
        self.undecided = False
        """Whether a number was refused that later rows might settle."""

    def learn(self, texts: Iterable[str]) -> None:
        if len(self._learnt) > _MOST_REMEMBERED:
            self._learnt.clear()
        new = set(texts) - self._learnt
        self._learnt |= new
        for text in new:
            if len(text) <= MAX_FIELD_LENGTH and len(marks := _fitting_marks(_tidy(text))) == 1:
                self._seen.update(marks)
        for written, mark in self._assumed.items():
            if self._seen - {mark}:
                raise InputError(
                    f"numbers like 1{written}250 are ambiguous, as later rows disagree with how "
                    "they were read; pass decimal='.' or decimal=','"
                )

    def price(self, cell: object) -> Decimal | float:
        if not isinstance(cell, str):
            return read_number(cell, "price")
        number = read_number(self._plain(cell, is_count=False), "price")
        printed_float = isinstance(number, Decimal) and (
            len(number.as_tuple().digits) in _DIGITS_OF_A_FLOAT
        )
        return float(number) if printed_float else number

    def count(self, cell: object) -> int:
        plain = self._plain(cell, is_count=True) if isinstance(cell, str) else cell
        return read_count(plain, "the number")

    def signed_count(self, cell: object) -> int:
        plain = self._plain(cell, is_count=True) if isinstance(cell, str) else cell
        number = read_number(plain, "the number")
        if number >= 0:
            return read_count(plain, "the number")
        return -read_count(-number if isinstance(number, float) else number.copy_abs(), "its size")

    @property
    def has_decimal_commas(self) -> bool:
        return "," in self._seen

    def _plain(self, cell: str, *, is_count: bool) -> str:
        text = _tidy(cell)
        marks = _fitting_marks(text)
        if not marks:
            raise InputError("it is not a finite number; correct the cell, or empty it")
        if self._given and self._given not in marks:
            raise InputError(f"it does not fit decimal={self._given!r}; correct one of them")
        mark = self._given or marks[0]
        if not self._given and (ambiguous := _AMBIGUOUS.fullmatch(text)):
            mark = self._assumed[ambiguous[1]] = self._settle(ambiguous[1], is_count=is_count)
        return re.sub(f"[{_OTHER_MARK[mark]} ']", "", text).replace(",", ".")

    def _settle(self, written: str, *, is_count: bool) -> str:
        if self._seen == {_OTHER_MARK[written]}:
            return _OTHER_MARK[written]
        if is_count or len(self._seen) > 1:
            self.undecided = not self._seen
            raise InputError(
                f"it is ambiguous, as {written!r} may mark decimals or thousands; "
                "pass decimal='.' or decimal=','"
            )
        return written  # a dividend future's price has three decimals


def _tidy(text: str) -> str:
    return _EURO.sub("", text.translate(_SPACES).strip())


def _fitting_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    if not re.match(r"[+-]?[.,]?[0-9]", text):
        return []
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
