"""Which column holds which field."""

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
    "order_id": "order, id, orden, id orden, id de orden, número de orden, nº orden, num orden",
    "side": "buy/sell, lado, sentido, compra/venta, c/v",
    "price": "px, last px, precio",
    "size": "leaves qty, remaining, quantity, qty, volume, pendiente, volumen, cantidad, tamaño",
    "quantity": "qty, last qty, size, volume, lots, cantidad, volumen, contratos",
    "own_account": "own, is own, account type, cuenta propia, propia, tipo de cuenta, tipo cuenta",
    "account": "cuenta",
    "underlying": "root, subyacente",
    "start": "from, start time, inicio, desde, hora inicio",
    "end": "to, end time, fin, hasta, hora fin",
    "kind": "type, tipo, motivo",
    "credits": "points, créditos, puntos",
}
_FOLDED_ALIASES = {field: set(map(fold, names.split(","))) for field, names in _ALIASES.items()}
_MISREAD_BYTE_ORDER_MARK = "\ufeff".encode().decode("cp1252")


def header_key(header: object) -> str:
    return fold(str(header).removeprefix(_MISREAD_BYTE_ORDER_MARK))


class Fields(NamedTuple):
    """The fields of one kind of table, and the columns that the caller named for some."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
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
        """The columns that could hold each field. Its own name beats an alias."""
        found = {
            field: [i for i, header in enumerate(headers) if header == name]
            or [i for i, header in enumerate(headers) if header_key(header) == header_key(name)]
            for field, name in self.named.items()
        }
        taken = {index for indices in found.values() for index in indices}
        free = {i: header_key(header) for i, header in enumerate(headers) if i not in taken}
        for field in self.required + self.optional:
            if field not in found:
                exact = [i for i, key in free.items() if key == fold(field)]
                found[field] = exact or [i for i, k in free.items() if k in _FOLDED_ALIASES[field]]
        if "time" in found and not found["time"] and "time" not in self.named:
            found["time"] = found.pop("date")  # a lone date column may hold whole times
        return {field: indices for field, indices in found.items() if indices}

    def missing(self, headers: Sequence[object]) -> list[str]:
        found = self.candidates(headers)
        return [
            field for field in dict.fromkeys((*self.required, *self.named)) if field not in found
        ]

    def locate(self, headers: Sequence[object]) -> dict[str, int]:
        """The one column of each field that the table has."""
        if missing := self.missing(headers):
            raise InputError(
                f"the table has no column for {', '.join(missing)} among "
                f"{some(list(map(show, headers)), 12) or 'no columns'}; "
                f"name it with columns={{{missing[0]!r}: header}}"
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
