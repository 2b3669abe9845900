"""The table functions. A table is a dataframe, CSV, a cursor, rows, or a mapping of columns."""

from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any, Unpack

from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import to_instant
from meffrules.contracts.model import Contract
from meffrules.intake.layouts import kinds
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.options import (
    ChargeOptions,
    MemberOptions,
    OrderOptions,
    TableOptions,
    TimedOptions,
    TradeOptions,
    request_for,
)
from meffrules.intake.pipeline import draft, read_updates, read_whole
from meffrules.intake.records import charges, market, orders, quotes, trades
from meffrules.intake.results import Records, Updates
from meffrules.market.charges import Charge
from meffrules.market.reported import ReportedCredits
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket

_READERS: dict[str, Any] = {
    "quotes": quotes,
    "orders": orders,
    "trades": trades.trades,
    "charges": charges.charges,
    "prices": market.prices,
    "fast_markets": market.fast_markets,
    "exclusions": market.exclusions,
    "credits": market.credits,
}


def draft_layout(table: object, kind: str, **options: Any) -> Layout:
    r"""The best guess at a table's layout, with all that is still open in its `.questions`.

    `kind` is "quotes", "orders", "trades", "charges", "prices", "fast_markets", "exclusions" or
    "credits", and the options are those of that kind's function. Print the draft, answer its
    questions in the code, and pass it as `layout`. It holds the whole table in memory.

    >>> text = "time,contract,Hands,Desk\n2024-07-01 08:00Z,FBBVU4P,5,north"
    >>> print(*draft_layout(text, "trades").questions[:1])
    which column holds the quantity? It could be 'Hands' ('5')
    """
    if not isinstance(kind, str) or kind not in kinds.KINDS:
        raise InputError(f"kind {show(kind)} is unknown; pass one of {', '.join(kinds.KINDS)}")
    if "layout" in options:
        raise TypeError("draft_layout() got an unexpected keyword argument 'layout'")
    request = request_for(kinds.KINDS[kind], options, "draft_layout")
    return draft(table, request, _READERS[kind])


def quotes_from(table: object, **options: Unpack[MemberOptions]) -> Updates[QuoteUpdate]:
    r"""Checked quote updates, from the fields time, contract, bid, bid_size, ask and ask_size.

    Each row is one account's whole quote from its time on. A side is absent when its price is blank
    or its size is 0. Every column and row is read, warned of with a `MeffWarning`, or refused;
    the result's `.summary` says which, and its `.layout` how. An iterator of over 50,000 rows is
    scored only once.

    The options, which the other table functions share:

    - `layout` declares all that the table means, so that nothing is guessed;
    - any of a `Layout`'s own arguments, such as `tz`, `columns` or `words`, settles that part.
      `columns={field: None}` says that the table has no such field;
    - `symbols` maps the table's symbols to MEFF's codes, as a mapping or a function;
    - `own_accounts` lists the member's own account codes.

    >>> text = "time,contract,bid,bid_size,ask,ask_size\n2024-07-01 09:00,FBBVU4P,9.50,25,9.53,25"
    >>> quotes = quotes_from(text, tz="Europe/Madrid")
    >>> score_session(STOCK_LP_2024, date(2024, 7, 1), quotes).credits
    12360
    """
    return read_updates(table, request_for(kinds.QUOTES, options), quotes)


def orders_from(table: object, **options: Unpack[OrderOptions]) -> Updates[OrderUpdate]:
    """Order updates from order events: time, contract, order_id, side, price and size.

    An event or status column ends orders, whatever their size says, and pending rows change
    nothing. What remains of an order is its remaining column; else its size less a running total
    of fills; else its size, which `sizes` explains:

    - "remaining": it is what is left, and 0 removes the order;
    - "change": a fill or a partial cancel gives the amount taken away, and other rows what is left;
    - "total": as "change", but a replacement gives the whole quantity, earlier fills included.

    Without a layout, naming the `account` in `columns` makes it part of each id. Other options are
    as in `quotes_from`.

    >>> orders = orders_from('''time,contract,order_id,side,price,size,status
    ... 2024-07-01 07:00Z,FBBVU4P,1,buy,9.50,25,new
    ... 2024-07-01 07:00Z,FBBVU4P,2,sell,9.53,25,new
    ... 2024-07-01 08:00Z,FBBVU4P,2,sell,9.53,25,cancelled''')
    >>> score_session(STOCK_LP_2024, date(2024, 7, 1), orders).credits
    1440
    """
    return read_updates(table, request_for(kinds.ORDERS, options), orders)


def trades_from(table: object, **options: Unpack[TradeOptions]) -> Records[Trade]:
    """The trades that stand, from time, contract and quantity, or from a table of order events.

    Acknowledgements make no trade, a repeated id counts once, and busts and corrections are
    applied. Without an account or capacity, every trade is the member's own. Options are as in
    `quotes_from`.

    >>> trades = trades_from('''time,contract,ExecID,ExecRefID,ExecType,LastQty
    ... 2024-07-01 08:00Z,FBBVU4P,E1,,F,100
    ... 2024-07-01 08:05Z,FBBVU4P,E2,E1,G,60''')
    >>> [trade.quantity for trade in trades]
    [60]
    """
    return read_whole(
        table, request_for(kinds.TRADES, options), trades.trades, attrgetter("instant")
    )


def charges_from(table: object, **options: Unpack[ChargeOptions]) -> Records[Charge]:
    """A statement's charges, from date, contract, quantity, amount and, if it is given, trade_id.

    `columns={"amount": [header, header]}` adds up a trading and a clearing fee. A `refund` column
    is subtracted, and a `debit_credit` column says which lines are refunds. Charges may all be
    written as negative numbers; a line of the other sign is then a refund. A refund with no
    contract is a lump sum. Options are as in `quotes_from`.

    >>> (charge,) = charges_from('''date,contract,lots,trading fee,clearing fee
    ... 2024-07-01,FBBVU4P,10,-1.00,-0.50''')
    >>> charge.amount
    Decimal('1.50')
    """
    return read_whole(table, request_for(kinds.CHARGES, options), charges.charges)


def prices_from(
    table: object, **options: Unpack[TimedOptions]
) -> Records[tuple[datetime, Contract, Decimal]]:
    """Trade prices for `detect_fast_markets`, from time, contract and price.

    MEFF's TGENTRADES file needs no option, with or without its header. Its crosses, amendments and
    unknown products are left out and counted. A price may be off the tick, within the contract's
    registration decimals. Options are as in `quotes_from`.

    >>> ((time, contract, price),) = prices_from("20240701;M3;FM01;FMIXN4;09:00:22;10992,1;1;M")
    >>> print(time, contract, price)
    2024-07-01 09:00:22+02:00 FMIXN4 10992.1
    """
    request = request_for(kinds.PRICES, options)
    return read_whole(table, request, market.prices, lambda price: to_instant(price[0]))


def fast_markets_from(table: object, **options: Unpack[TableOptions]) -> Records[FastMarket]:
    r"""Fast Markets, from underlying, start and end. Options are as in `quotes_from`.

    >>> text = "date,underlying,start,end\n2024-07-01,BBVA,10:00,10:10"
    >>> fast_markets_from(text, tz="Europe/Madrid")[0].underlying
    'BBVA'
    """
    return read_whole(table, request_for(kinds.FAST_MARKETS, options), market.fast_markets)


def exclusions_from(table: object, **options: Unpack[TableOptions]) -> Records[Exclusion]:
    r"""Exclusions, from kind, start, end, and underlying or contract.

    A row with neither covers the whole market, and is refused if another of its cells suggests
    less; `columns={"underlying": None}` confirms it. Options are as in `quotes_from`.

    >>> text = "kind,start,end,Emisor\nhalt,2024-07-01 10:00,2024-07-01 11:00,BBVA"
    >>> exclusions_from(text, tz="Europe/Madrid")[0].underlying
    'BBVA'
    """
    return read_whole(table, request_for(kinds.EXCLUSIONS, options), market.exclusions)


def credits_from(table: object, **options: Unpack[TableOptions]) -> Records[ReportedCredits]:
    r"""MEFF's figures for `reconcile`, from date, credits and, if given, underlying and program.

    >>> credits_from("Día;Subyacente;Créditos\n15/07/2024;BBVA;12.360", decimal=",")[0].credits
    12360
    """
    return read_whole(table, request_for(kinds.CREDITS, options), market.credits)


def roots_from(ccontracts: object) -> dict[str, str]:
    """The roots of the stock program's rows, by name, from the content of MEFF's CCONTRACTS file.

    Pass them to `STOCK_LP_2024.with_roots`, so that the sixteen rows with no known root can earn.
    A row is found by its share's ticker, so one with no future in the file is not in the result.

    >>> roots_from("20240701;C2;FXYZU4P;99;0100;;20240920;20240920;CLNX")  # an invented root
    {'Cellnex': 'XYZ'}
    """
    roots: dict[str, str] = {}
    for name, root in read_whole(ccontracts, request_for(kinds.CONTRACTS, {}), market.roots):
        if roots.setdefault(name, root) != root:
            raise InputError(
                f"the file gives {name} two roots, {roots[name]} and {root}; "
                "remove one's rows, or bind the right one with with_roots"
            )
    return roots
