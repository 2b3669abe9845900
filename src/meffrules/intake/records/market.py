"""Tables of what MEFF publishes: trade prices, windows, credits and contracts."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import compress
from typing import Any

from meffrules._base.checks import T
from meffrules._base.errors import CodeError, InputError
from meffrules.calendar.instants import in_zone
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import registered_price
from meffrules.contracts.products import Product
from meffrules.intake.lifecycle.events import VOIDS_TRADE, VOIDS_WINDOW
from meffrules.intake.records.fields import Fields
from meffrules.intake.values.cells import read_underlying
from meffrules.intake.values.shares import NAME_OF_TICKER, names_market
from meffrules.market.reported import ReportedCredits
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.programs.reasons import Reason
from meffrules.programs.stock_lp import STOCK_LP_2024

_MARKET_TRADES = ("M", "S")  # a trade in the book, and a spread's leg


def prices(fields: Fields) -> Iterator[tuple[datetime, Contract, Decimal]]:
    kinds = fields.words("trade_type")
    others = {
        row: f"trade of type {kind}"
        for row, kind in enumerate(kinds)
        if kind and kind not in _MARKET_TRADES
    }
    others |= {row: "cancelled trade" for row, e in enumerate(fields.events()) if e in VOIDS_TRADE}
    kept = Fields(fields.context, fields.block.without(list(others)))
    if kept.length:
        codes, instants = kept.codes(), kept.instants()
        numbers = kept.required("price", kept.values("price", kept.price), None)
        for row, (code, instant, number) in enumerate(zip(codes, instants, numbers, strict=True)):
            contract = parse_code(code)
            price = _made(kept, row, "price", registered_price, number, contract.product)
            yield in_zone(instant, kept.context.times.own_zone), contract, price
    for subject in others.values():
        fields.notes.leave_out(
            Reason.OTHER_ROW, subject, "only market trades can start a Fast Market"
        )


def fast_markets(fields: Fields) -> Iterator[FastMarket]:
    names = fields.required("underlying", fields.values("underlying", read_underlying), None)
    rows = zip(names, fields.moments("start"), fields.moments("end"), strict=True)
    return _standing(
        fields, [_made(fields, row, "end", FastMarket, *given) for row, given in enumerate(rows)]
    )


def exclusions(fields: Fields) -> Iterator[Exclusion]:
    def scope(read: Callable[[object], T]) -> Callable[[object], T | None]:
        return lambda cell: None if names_market(cell) else read(cell)

    def contract(cell: object) -> str:
        code = fields.context.code_of(cell)
        if isinstance(code, InputError):
            raise InputError(str(code).partition("; if it is another venue")[0])
        return str(code)

    rows = zip(
        fields.required("kind", fields.words("kind"), None),
        fields.moments("start"),
        fields.moments("end"),
        fields.values("underlying", scope(read_underlying)),
        fields.values("contract", scope(contract)),
        strict=True,
    )
    windows = []
    for row, given in enumerate(rows):
        _made(fields, row, "end", Exclusion, *given[:3])
        windows.append(_made(fields, row, "contract", Exclusion, *given))
    return _standing(fields, windows)


def _standing(fields: Fields, windows: list[T]) -> Iterator[T]:
    stand = [event not in VOIDS_WINDOW for event in fields.events()]
    if not all(stand):
        fields.notes.leave_out(Reason.OTHER_ROW, "window", "it is not in force", stand.count(False))
    return compress(windows, stand)


def credits(fields: Fields) -> Iterator[ReportedCredits]:
    rows = zip(
        fields.required("date", fields.values("date", fields.context.times.dates.day), None),
        fields.required("credits", fields.counts("credits"), None),
        fields.values("underlying", read_underlying),
        fields.values("program", lambda cell: str(cell).strip()),
        strict=True,
    )
    for row, (*given, program) in enumerate(rows):
        yield _made(fields, row, "date", partial(ReportedCredits, program=program), *given)


def roots(fields: Fields) -> Iterator[tuple[str, str]]:
    """Each stock future's row in the stock program, and its root. Its cash code is the ticker."""
    known = {row.root: row.name for row in STOCK_LP_2024.rows}
    codes, tickers = fields.column("code").cells(), fields.column("cash_code").cells()
    for cells in zip(codes, tickers, strict=True):
        code, ticker = (str(cell).strip(' "').upper() for cell in cells)
        with suppress(CodeError):  # cash underlyings, and products whose codes are unknown
            if code.startswith("F"):
                future = parse_code(code)
                name = NAME_OF_TICKER.get(ticker) or known.get(future.underlying)
                if name and future.product is Product.DELIVERY_STOCK_FUTURE:
                    yield name, future.underlying


def _made(fields: Fields, row: int, name: str, make: Callable[..., T], *given: Any) -> T:
    try:
        return make(*given)
    except InputError as error:
        raise fields.error(row, name, str(error)) from None
