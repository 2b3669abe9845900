"""Makes the rows of a result safe to write to a spreadsheet."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import TypeAlias

from meffrules._base.checks import read_flag

FlatRow: TypeAlias = dict[str, object]
_STARTS_A_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def flat(rows: Iterable[FlatRow], spreadsheet: bool) -> list[FlatRow]:
    """The rows as a list, made safe for a spreadsheet if `spreadsheet` is set.

    Times then lose their zone, which a workbook cannot hold. Text that would be taken for a formula
    gets a leading `'`, and control characters are escaped.
    """
    if not read_flag(spreadsheet, "spreadsheet"):
        return list(rows)
    return [{name: _cell(value) for name, value in row.items()} for row in rows]


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, tuple | bytes):
        return _cell(repr(value))
    if isinstance(value, str):
        text = _UNWRITABLE.sub(lambda found: repr(found[0])[1:-1], value)
        return f"'{text}" if _STARTS_A_FORMULA.match(text) else text
    return value
