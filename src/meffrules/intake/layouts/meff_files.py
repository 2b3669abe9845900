"""The layouts of MEFF's daily files. New fields are only ever appended to them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_DAY = r"[0-9]{8}(\.[0-9])?"  # pandas may have made a float of it
_GROUP = "[A-Z0-9]{2}"


class MeffFile(NamedTuple):
    """Each field's name, and a pattern that its cells match."""

    patterns: dict[str, str]

    def fits(self, cells: Sequence[object]) -> bool:
        """Whether a row is this file's. It may have one fault, or it would pass for a title."""
        texts = (str(cell).strip(' "\ufeff') for cell in cells)
        pairs = zip(self.patterns.values(), texts, strict=False)
        faults = sum(not re.fullmatch(pattern, text) for pattern, text in pairs)
        return len(cells) >= len(self.patterns) and faults <= 1

    def headers(self, width: int) -> list[str]:
        return [*self.patterns, *(f"field {n + 1}" for n in range(len(self.patterns), width))]


TGENTRADES = MeffFile(
    {
        "SessionDate": _DAY,
        "ContractGroup": _GROUP,
        "TradeExecID": ".+",
        "ContractCode": ".+",
        "ExecTime": "[0-9]{1,2}:[0-9]{2}:.+",
        "TradePrice": ".+",
        "Quantity": ".+",
        "TradeType": "[A-Z0-9]",
    }
)
CCONTRACTS = MeffFile(
    {
        "SessionDate": _DAY,
        "ContractGroup": _GROUP,
        "ContractCode": ".+",
        "Subgroup": ".+",
        "Type": "[0-9]{3,4}",
        "Strike": ".*",
        "MaturityDate": _DAY,
        "TradingEndDate": ".*",
        "CashCode": ".*",
    }
)
