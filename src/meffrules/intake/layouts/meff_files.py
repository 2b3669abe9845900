"""The layouts of MEFF's daily files. New fields are only ever appended to them."""

import re
from collections.abc import Sequence

from meffrules.intake.layouts.headers import Positional

_DAY = r"[0-9]{8}(\.[0-9])?"  # pandas may have made a float of it
_GROUP = "[A-Z0-9]{2}"


def _layout(*fields: tuple[str, str]) -> Positional:
    """Each field's name, and a pattern that its cells match."""

    def fits(cells: Sequence[object]) -> bool:
        texts = (str(cell).strip(' "\ufeff') for cell in cells)
        pairs = zip(fields, texts, strict=False)
        faults = sum(not re.fullmatch(pattern, text) for (_, pattern), text in pairs)
        return len(cells) >= len(fields) and faults <= 1  # or a damaged row would pass for a title

    return Positional(tuple(name for name, _ in fields), fits)


TGENTRADES = _layout(
    ("SessionDate", _DAY),
    ("ContractGroup", _GROUP),
    ("TradeExecID", ".+"),
    ("ContractCode", ".+"),
    ("ExecTime", "[0-9]{1,2}:[0-9]{2}:.+"),
    ("TradePrice", ".+"),
    ("Quantity", ".+"),
    ("TradeType", "[A-Z0-9]"),
)
CCONTRACTS = _layout(
    ("SessionDate", _DAY),
    ("ContractGroup", _GROUP),
    ("ContractCode", ".+"),
    ("Subgroup", ".+"),
    ("Type", "[0-9]{3,4}"),
    ("Strike", ".*"),
    ("MaturityDate", _DAY),
    ("TradingEndDate", ".*"),
    ("CashCode", ".*"),
)
