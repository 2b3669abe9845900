"""Which column holds which field."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from meffrules._base.checks import pairs
from meffrules._base.errors import InputError, show
from meffrules._base.text import fold, some

# Other names for each field. Case, accents, spaces and punctuation do not matter.
_ALIASES = {
    "time": "timestamp, datetime, ts, transact time, hora, tiempo, fecha hora, fecha y hora",
    "date": "day, trade date, fecha, día",
    "contract": "code, contract code, symbol, instrument, contrato, código, símbolo, instrumento",
    "bid": "bid price, bid px, compra, precio compra, precio de compra, demanda",
    "ask": "ask price, ask px, offer, offer price, offer px, venta, precio venta, precio de venta, "
    "oferta",
    "bid_size": "bid qty, bid quantity, bid volume, volumen compra, volumen de compra, vol compra, "
    "cantidad compra, cantidad de compra, tamaño compra",
    "ask_size": "ask qty, ask quantity, ask volume, offer size, volumen venta, volumen de venta, "
    "vol venta, cantidad venta, cantidad de venta, tamaño venta",
    "order_id": "order, cl ord id, orden, id orden, id de orden, número de orden, nº orden, "
    "num orden",
    "side": "buy/sell, lado, sentido, compra/venta, c/v",
    "price": "px, precio",
    "size": "quantity, qty, volume, volumen, cantidad, tamaño",
    "quantity": "qty, size, volume, lots, cantidad, volumen, contratos",
    "own_account": "own, is own, cuenta propia, propia",
    "account": "cuenta",
    "underlying": "root, subyacente, ticker, share, stock, valor, activo, acción",
    "start": "from, start time, inicio, desde, hora inicio, hora de inicio",
    "end": "to, end time, fin, hasta, hora fin, hora de fin",
    "kind": "type, tipo, motivo",
    "credits": "points, créditos, puntos",
}
_ALIAS_PATTERNS = {
    field: "|".join(map(fold, names.split(","))) for field, names in _ALIASES.items()
}
# Patterns over folded headers, for when no other column is found: to ignore these would change the
# result.
_LAST_RESORT = {
    "own_account": ".*(ownacc|propia|tercero|capaci|accounttype|tipo(de)?cuenta).*",
    "underlying": ".*(subyacente|underlying).*",
    "order_id": "id",
}
_MISREAD_BYTE_ORDER_MARK = "\ufeff".encode().decode("cp1252")


def header_key(header: object) -> str:
    """A header as it is matched. pandas tells repeats apart as `size.1`, which is undone."""
    return fold(re.sub(r"\.[0-9]$", "", str(header).removeprefix(_MISREAD_BYTE_ORDER_MARK)))


def is_date_header(header: str) -> bool:
    return bool(re.fullmatch(f"date|{_ALIAS_PATTERNS['date']}", header_key(header)))


class Fields(NamedTuple):
    """The fields of one kind of table, and the columns that the caller named for some."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    better: Mapping[str, str] = {}
    """Patterns over folded headers that beat even a field's own name."""
    named: Mapping[str, str] = {}

    def with_columns(self, columns: Mapping[str, str] | None) -> "Fields":
        """`columns` is {field: header}. A pair the other way round is taken when that is plain."""
        known = self.required + self.optional
        named = {}
        for first, second in pairs(columns or {}, "columns", "{field: header}"):
            field, header = (first, second) if first in known else (second, first)
            if field not in known:
                raise InputError(f"columns names no field in {show(first)}; use {', '.join(known)}")
            named[field] = header
        return self._replace(named=named)

    def candidates(self, headers: Sequence[object]) -> dict[str, list[int]]:
        """The columns that could hold each field."""
        found = {
            field: [i for i, header in enumerate(headers) if header == name]
            or [i for i, header in enumerate(headers) if header_key(header) == header_key(name)]
            for field, name in self.named.items()
        }
        taken = {index for indices in found.values() for index in indices}
        free = {i: header_key(header) for i, header in enumerate(headers) if i not in taken}
        for field in self.required + self.optional:
            if field not in found:
                found[field] = self._best(field, free)
        if "time" in found and not found["time"] and "time" not in self.named:
            found["time"] = found.pop("date")  # a lone date column may hold whole times
        return {field: indices for field, indices in found.items() if indices}

    def _best(self, field: str, keys: dict[int, str]) -> list[int]:
        choices = (
            self.better.get(field),
            fold(field),
            _ALIAS_PATTERNS[field],
            _LAST_RESORT.get(field),
        )
        for pattern in filter(None, choices):
            if found := [index for index, key in keys.items() if re.fullmatch(pattern, key)]:
                return found
        return []

    def missing(self, headers: Sequence[object]) -> list[str]:
        found = self.candidates(headers)
        return [
            field for field in dict.fromkeys((*self.required, *self.named)) if field not in found
        ]

    def locate(self, headers: Sequence[object]) -> dict[str, int]:
        """The one column of each field that the table has."""
        if missing := self.missing(headers):
            remedy = f"name it with columns={{{missing[0]!r}: header}}"
            if len(missing) == len(self.required):
                remedy += ", or if the separator or a title was misread, pass the file's content"
            raise InputError(
                f"the table has no column for {', '.join(missing)} among "
                f"{some(list(map(show, headers)), 12) or 'no columns'}; {remedy}"
            )
        found = self.candidates(headers)
        for field, indices in found.items():
            if len(indices) > 1:
                both = " and ".join(show(headers[index]) for index in indices)
                raise InputError(
                    f"columns {both} could each be {field}; drop one, "
                    f"or choose with columns={{{field!r}: header}}"
                )
        return {field: indices[0] for field, indices in found.items()}
