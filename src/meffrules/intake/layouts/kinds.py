"""The kinds of table: their fields, and how the rest of their layouts is guessed and doubted."""

from meffrules.intake.layouts import spellings as known
from meffrules.intake.layouts.binding import EVENT_FIELDS
from meffrules.intake.layouts.guessing import suspicions
from meffrules.intake.layouts.guessing.scopes import WholeMarket
from meffrules.intake.layouts.guessing.signs import NegativeCharges, NegativeSales
from meffrules.intake.layouts.guessing.sizes import OrderSizes
from meffrules.intake.layouts.guessing.times import TimeColumn
from meffrules.intake.layouts.guessing.trades import TradeRows
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.meff_files import CCONTRACTS, TGENTRADES
from meffrules.intake.layouts.tags import TAGS

_TIMED = {"time": known.TIME, "date": known.DATE, "contract": known.CONTRACT}
_ACCOUNTS = {"own_account": known.OWN_ACCOUNT, "account": known.ACCOUNT}
_WINDOW = {
    "start": ("start", "from, start time, inicio, desde, hora inicio, hora de inicio"),
    "end": ("end", "to, end time, fin, hasta, hora fin, hora de fin"),
    "date": known.DATE,
}
_OF_ANY_STATUS = (suspicions.outcome, suspicions.unknown_words, suspicions.status)
_OF_TIMED_ROWS = (suspicions.part_of_the_time, suspicions.rival)

QUOTES = Kind(
    "quotes",
    {
        **_TIMED,
        "bid": ("bid", "bid price, bid px, compra, precio compra, precio de compra, demanda"),
        "bid_size": (
            "bid size",
            "bid qty, bid quantity, bid volume, volumen compra, volumen de compra, vol compra, "
            "cantidad compra, cantidad de compra, tamaño compra",
            "bsize, bid sz",
        ),
        "ask": (
            "ask",
            "ask price, ask px, offer, offer price, offer px, venta, precio venta, "
            "precio de venta, oferta",
        ),
        "ask_size": (
            "ask size",
            "ask qty, ask quantity, ask volume, offer size, volumen venta, volumen de venta, "
            "vol venta, cantidad venta, cantidad de venta, tamaño venta",
            "asize, ask sz, offer qty",
        ),
        **_ACCOUNTS,
    },
    required=("time", "contract", "bid", "bid_size", "ask", "ask_size"),
    by_values=("row_type", "event", "status", "level"),
    clues=(TimeColumn,),
    suspicions=(
        *_OF_ANY_STATUS,
        *_OF_TIMED_ROWS,
        suspicions.not_resting,
        suspicions.owner,
        suspicions.level,
        suspicions.trades_among_quotes,
    ),
)
ORDERS = Kind(
    "orders",
    {
        **_TIMED,
        "exchange_id": known.EXCHANGE_ID,
        "order_id": (*known.ORDER_ID, "id"),
        "client_id": known.CLIENT_ID,
        "previous_id": known.PREVIOUS_ID,
        "side": known.SIDE,
        "price": (
            *known.PRICE,
            "limit price, limit px, order price, precio límite",
            *TAGS["price"],
        ),
        "remaining": known.REMAINING,
        "size": known.SIZE,
        "filled": known.FILLED,
        "last_size": known.LAST_SIZE,
        "displayed": known.DISPLAYED,
        "exec_id": known.EXEC_ID,
        "ref_id": known.REF_ID,
        "match_id": known.MATCH_ID,
        "cancel_reason": ("cxl rej reason", *TAGS["cancel_reason"]),
        "reject_reason": ("ord rej reason", *TAGS["reject_reason"]),
        **_ACCOUNTS,
    },
    required=("time", "contract", "order_id", "side", "price", "size"),
    stand_ins={"size": ("remaining",), "order_id": ("exchange_id",)},
    by_values=(*EVENT_FIELDS, "leg", "working", "time_in_force", "order_type"),
    clues=(TimeColumn, NegativeSales, OrderSizes),
    suspicions=(
        *_OF_ANY_STATUS,
        *_OF_TIMED_ROWS,
        suspicions.not_resting,
        suspicions.owner,
        suspicions.previous_id,
        suspicions.ids_per_trader,
        suspicions.amount,
        suspicions.order_status,
    ),
)
TRADES = Kind(
    "trades",
    {
        **_TIMED,
        "quantity": (*known.LAST_SIZE, *known.QUANTITY),
        "filled": known.FILLED,
        "remaining": known.REMAINING,
        "side": known.SIDE,
        "trade_id": known.TRADE_ID,
        "match_id": known.MATCH_ID,
        "ref_id": known.REF_ID,
        "order_id": (*known.EXCHANGE_ID, *known.ORDER_ID),
        "previous_id": known.PREVIOUS_ID,
        "charged": known.CHARGED,
        **_ACCOUNTS,
    },
    required=("time", "contract", "quantity"),
    stand_ins={"quantity": ("filled", "remaining")},
    by_values=(*EVENT_FIELDS, "leg"),
    clues=(TimeColumn, NegativeSales, TradeRows, NegativeCharges),
    suspicions=(
        *_OF_ANY_STATUS,
        *_OF_TIMED_ROWS,
        suspicions.no_trade,
        suspicions.order_events,
        suspicions.order_size,
        suspicions.ids_per_trader,
        suspicions.owner,
        suspicions.fee,
    ),
)
CHARGES = Kind(
    "charges",
    {
        "date": ("trade date, fecha operación, fecha de operación", *known.DATE, *known.TIME),
        "contract": known.CONTRACT,
        "quantity": (*known.QUANTITY, *known.LAST_SIZE),
        "amount": (known.TOTAL_FEE, *known.CHARGED, "charge, charges", "amount, importe"),
        "trade_id": (*known.TRADE_ID, *known.MATCH_ID),
    },
    required=("date", "contract", "quantity", "amount"),
    stand_ins=dict.fromkeys(("contract", "quantity", "amount"), ("refund",)),
    never_guessed=("refund", "debit_credit"),
    clues=(NegativeCharges,),
    suspicions=(suspicions.changes_the_euros,),
)
PRICES = Kind(
    "prices",
    {**_TIMED, "price": ("last px", *known.PRICE, "trade price")},
    required=("time", "contract", "price"),
    by_values=("trade_type", "event", "status"),
    clues=(TimeColumn,),
    suspicions=(*_OF_ANY_STATUS, *_OF_TIMED_ROWS),
    meff_file=TGENTRADES,
)
FAST_MARKETS = Kind(
    "fast_markets",
    {"underlying": known.UNDERLYING, **_WINDOW},
    required=("underlying", "start", "end"),
    by_values=("status",),
    suspicions=(*_OF_ANY_STATUS, suspicions.no_fast_market),
)
EXCLUSIONS = Kind(
    "exclusions",
    {
        "kind": ("kind", "type, tipo, motivo"),
        **_WINDOW,
        "underlying": known.UNDERLYING,
        "contract": known.CONTRACT[:2],
    },
    required=("kind", "start", "end"),
    by_values=("status",),
    clues=(WholeMarket,),
    suspicions=_OF_ANY_STATUS,
)
CREDITS = Kind(
    "credits",
    {
        "date": known.DATE,
        "credits": ("credits", "points, créditos, puntos"),
        "underlying": known.UNDERLYING,
        "program": ("program, programme, programa, scheme, esquema",),
    },
    required=("date", "credits"),
)
CONTRACTS = Kind(
    "contracts",
    {"code": ("contract code",), "cash_code": ("cash code",)},
    required=("code", "cash_code"),
    meff_file=CCONTRACTS,
)
KINDS = {
    kind.name: kind
    for kind in (QUOTES, ORDERS, TRADES, CHARGES, PRICES, FAST_MARKETS, EXCLUSIONS, CREDITS)
}
