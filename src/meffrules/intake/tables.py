"""The table functions. A table is a dataframe, CSV, a cursor, rows, or a mapping of columns."""

from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Literal, Unpack

from meffrules._base.errors import InputError
from meffrules.calendar.instants import to_instant
from meffrules.contracts.model import Contract
from meffrules.intake.layouts import kinds
from meffrules.intake.options import MemberOptions, Options, TableOptions, TimedOptions, checked
from meffrules.intake.pipeline import read_updates, read_whole
from meffrules.intake.records import market as market_tables
from meffrules.intake.records import orders as order_tables
from meffrules.intake.records import quotes as quote_tables
from meffrules.intake.records import trades as trade_tables
from meffrules.intake.results import Records, Updates, records
from meffrules.market.reported import ReportedCredits
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket


def quotes_from(table: object, **options: Unpack[MemberOptions]) -> Updates[QuoteUpdate]:
    r"""Checked quote updates, from the fields time, contract, bid, bid_size, ask and ask_size.

    Each row is one account's whole quote from its time on. A side is absent when its price is blank
    or its size is 0. Every column and row is read, warned of with a `MeffWarning`, or refused;
    print the result's `.summary` to see which. An iterator of over 50,000 rows is scored only once.

    The options, which the other table functions share:

    - `columns={field: header}` names a column, and `{field: None}` says that there is none;
    - `ignore=[header, ...]` says that columns which drew a warning do not matter;
    - `words={field: {word: meaning}}` translates the table's own words;
    - `tz`, `decimal`, `day_first` and `epoch` settle naive times, 1.000, 01/07 and bare numbers;
    - `sort` sorts by time, and `newest_first` reads the table from its last row;
    - `symbols` maps the table's symbols to MEFF's codes, and `skip_unknown` counts the rest;
    - `own_accounts` lists the member's own account codes.

    >>> text = "time,contract,bid,bid_size,ask,ask_size\n2024-07-01 09:00,FBBVU4P,9.50,25,9.53,25"
    >>> quotes = quotes_from(text, tz="Europe/Madrid")
    >>> score_session(STOCK_LP_2024, date(2024, 7, 1), quotes).credits
    12360
    """
    given = checked("quotes_from", options, MemberOptions)
    return read_updates(table, kinds.QUOTES, given, quote_tables)


def orders_from(
    table: object,
    *,
    sizes: Literal["remaining", "change"] | None = None,
    **options: Unpack[MemberOptions],
) -> Updates[OrderUpdate]:
    """Order updates from order events: time, contract, order_id, side, price and size.

    An event or status column ends orders, whatever their size says, and pending or rejected rows
    change nothing. What remains of an order is its remaining column; else its size less a running
    total of fills; else its size. So `size` is what remains, and 0 removes the order, unless
    `sizes="change"` says that a fill or partial cancel gives the amount taken away.

    Naming the `account` in `columns` makes it part of each id. Options are as in `quotes_from`.

    >>> orders = orders_from('''time,contract,order_id,side,price,size,status
    ... 2024-07-01 07:00Z,FBBVU4P,1,buy,9.50,25,new
    ... 2024-07-01 07:00Z,FBBVU4P,2,sell,9.53,25,new
    ... 2024-07-01 08:00Z,FBBVU4P,2,sell,9.53,25,cancelled''')
    >>> score_session(STOCK_LP_2024, date(2024, 7, 1), orders).credits
    1440
    """
    given = checked("orders_from", options, MemberOptions, sizes=sizes)
    return read_updates(table, kinds.ORDERS, given, order_tables)


def trades_from(table: object, **options: Unpack[MemberOptions]) -> Records[Trade]:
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
    given = checked("trades_from", options, MemberOptions)
    trades = read_whole(
        table, kinds.TRADES, given, lambda fields: trade_tables.play(*trade_tables.prepare(fields))
    )
    return (
        records(sorted(trades, key=attrgetter("instant")), trades.summary) if given.sort else trades
    )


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
    given = checked("prices_from", options, TimedOptions)
    prices = read_whole(table, kinds.PRICES, given, market_tables.prices)
    return (
        records(sorted(prices, key=lambda p: to_instant(p[0])), prices.summary)
        if given.sort
        else prices
    )


def fast_markets_from(table: object, **options: Unpack[TableOptions]) -> Records[FastMarket]:
    r"""Fast Markets, from underlying, start and end. Options are as in `quotes_from`.

    >>> text = "date,underlying,start,end\n2024-07-01,BBVA,10:00,10:10"
    >>> fast_markets_from(text, tz="Europe/Madrid")[0].underlying
    'BBVA'
    """
    given = checked("fast_markets_from", options, TableOptions)
    return read_whole(table, kinds.FAST_MARKETS, given, market_tables.fast_markets)


def exclusions_from(table: object, **options: Unpack[TableOptions]) -> Records[Exclusion]:
    r"""Exclusions, from kind, start, end, and underlying or contract.

    A row with neither covers the whole market, and is refused if another of its cells suggests
    less; `columns={"underlying": None}` confirms it. Options are as in `quotes_from`.

    >>> text = "kind,start,end,Emisor\nhalt,2024-07-01 10:00,2024-07-01 11:00,BBVA"
    >>> exclusions_from(text, tz="Europe/Madrid")[0].underlying
    'BBVA'
    """
    given = checked("exclusions_from", options, TableOptions)
    return read_whole(table, kinds.EXCLUSIONS, given, market_tables.exclusions)


def credits_from(table: object, **options: Unpack[TableOptions]) -> Records[ReportedCredits]:
    r"""MEFF's figures for `reconcile`, from date, credits and, if it is given, underlying.

    >>> credits_from("Día;Subyacente;Créditos\n15/07/2024;BBVA;12.360", decimal=",")[0].credits
    12360
    """
    given = checked("credits_from", options, TableOptions)
    return read_whole(table, kinds.CREDITS, given, market_tables.credits)


def roots_from(ccontracts: object) -> dict[str, str]:
    """The roots of the stock program's rows, by name, from the content of MEFF's CCONTRACTS file.

    Pass them to `STOCK_LP_2024.with_roots`, so that the sixteen rows with no known root can earn.
    A row is found by its share's ticker, so one with no future in the file is not in the result.

    >>> roots_from("20240701;C2;FXYZU4P;99;0100;;20240920;20240920;CLNX")  # an invented root
    {'Cellnex': 'XYZ'}
    """
    roots: dict[str, str] = {}
    for name, root in read_whole(ccontracts, kinds.CONTRACTS, Options(), market_tables.roots):
        if roots.setdefault(name, root) != root:
            raise InputError(
                f"the file gives {name} two roots, {roots[name]} and {root}; "
                "remove one's rows, or bind the right one with with_roots"
            )
    return roots
