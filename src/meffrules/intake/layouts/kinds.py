"""The kinds of table, and the headers that their fields go by.

Case, accents, spaces and punctuation do not matter, and `*` stands for anything.
"""

from meffrules.intake.layouts.headers import Kind
from meffrules.intake.layouts.meff_files import CCONTRACTS, TGENTRADES

DATE = ("date", "day, trade date, fecha, día", "session date")
_TIMED = {
    "time": (
        "time",
        "timestamp, datetime, ts, transact time, hora, tiempo, fecha hora, fecha y hora",
        "event time, ts event, exec time, execution time, trade time, time utc, timestamp utc, 60",
        "sending time, trading date time, 52",
    ),
    "date": DATE,
    "contract": (
        "contract",
        "code, contract code, symbol, instrument, contrato, código, símbolo, instrumento",
        "sym, ticker, 55",
    ),
}
_ACCOUNTS = {
    "own_account": (
        "own account",
        "own, is own, cuenta propia, propia",
        "*own acc*, *propia*, *tercero*, *capaci*, *account type*, *tipo cuenta*, *tipo de cuenta*",
        "customer or firm, rule 80a, 528, 204, 47",
    ),
    "account": ("account", "cuenta", "acct, account id, account code, account no, código cuenta"),
}
_SIDE = ("side", "buy/sell, lado, sentido, compra/venta, c/v", "b/s, direction, 54")
_PRICE = ("price", "px, precio")
_EXCHANGE_ID = ("secondary order id, exchange order id, exch order id, 198",)
_ORDER_ID = (
    "order id",
    "order, orden, id orden, id de orden, número de orden, nº orden, num orden, 37",
    "cl ord id",
    "ord id, order no, order number, order ref",
    "client order id, 11",
)
_PREVIOUS_ID = (
    "previous id, orig cl ord id, orig order id, orig id, original order id, original id, "
    "orig client order id, previous order id, prev order id, prev id, old order id, old id, "
    "replaces, replaces id, replaced order id, orden original, orden anterior, id anterior, 41",
)
REMAINING = (
    "leaves, leaves qty, remaining*, *pendiente, *pendientes",
    "leaves quantity, open qty, open quantity, open size, open volume, qty open, qty left, "
    "qty remaining, rem qty, unfilled qty, outstanding qty, *restante, volumen vivo, 151",
)
CUMULATIVE = (
    "cum qty, cum quantity, cumulative qty, cumulative quantity, cum filled, total filled, 14"
)
_FILLED = (
    CUMULATIVE,
    "filled, filled qty, filled quantity, filled size, qty filled, quantity filled, executed qty, "
    "executed quantity, volumen ejecutado, cantidad ejecutada, ejecutado",
)
LAST_SIZE = (
    "last qty",
    "last shares, last quantity, last size, last fill qty, fill qty, fill quantity, fill size, "
    "exec qty, trade qty, trade quantity, traded qty, 32",
)
ORDERED = "order qty, order quantity, order size, orig qty, total qty, 38"
SIZE = ("size", "quantity, qty, volume, volumen, cantidad, tamaño", ORDERED, "lots")
EXEC_ID = "exec id, execution id, fill id, id ejecución, 17"
WHAT_HAPPENED = ("event", "status", "transaction", "message_type", "leg")
_WINDOW = {
    "start": ("start", "from, start time, inicio, desde, hora inicio, hora de inicio"),
    "end": ("end", "to, end time, fin, hasta, hora fin, hora de fin"),
    "date": DATE,
}
_UNDERLYING = (
    "underlying",
    "root, subyacente, ticker, share, stock, valor, activo, acción",
    "*subyacente*, *underlying*",
)

QUOTES = Kind(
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
)
ORDERS = Kind(
    {
        **_TIMED,
        "exchange_id": _EXCHANGE_ID,
        "order_id": (*_ORDER_ID, "id"),
        "client_id": ("cl ord id, client order id, 11",),
        "previous_id": _PREVIOUS_ID,
        "side": _SIDE,
        "price": (*_PRICE, "limit price, limit px, order price, precio límite, 44"),
        "remaining": REMAINING,
        "size": SIZE,
        "filled": _FILLED,
        "last_size": LAST_SIZE,
        "displayed": (
            "display qty, display size, display quantity, displayed*, visible qty, visible size, "
            "visible quantity, volumen visible, shown qty, max floor, peak size, 1138, 111",
        ),
        "exec_id": (EXEC_ID,),
        **_ACCOUNTS,
    },
    required=("time", "contract", "order_id", "side", "price", "size"),
    stand_ins={"size": ("remaining",), "order_id": ("exchange_id",)},
    by_values=(*WHAT_HAPPENED, "time_in_force", "order_type"),
)
TRADES = Kind(
    {
        **_TIMED,
        "quantity": (
            *LAST_SIZE,
            "quantity",
            "qty, size, volume, lots, cantidad, volumen, contratos",
        ),
        "filled": _FILLED,
        "remaining": REMAINING,
        "side": _SIDE,
        "trade_id": (
            EXEC_ID,
            "trade id, trade exec id, trade no, trade number, trade ref, deal id, match id, "
            "id operación, nº operación, número de operación, transaction reference number",
        ),
        "ref_id": (
            "ref id, exec ref id, ref exec id, orig exec id, orig trade id, original trade id, "
            "ref trade id, trade ref id, operación original, 19",
        ),
        "order_id": (*_EXCHANGE_ID, *_ORDER_ID),
        "previous_id": _PREVIOUS_ID,
        "charged": (
            "charged, fee charged, charged fee, cobrado, importe cobrado",
            "fee, fees, exchange fee, meff fee, commission, comisión, comisiones",
        ),
        **_ACCOUNTS,
    },
    required=("time", "contract", "quantity"),
    stand_ins={"quantity": ("filled", "remaining")},
    by_values=WHAT_HAPPENED,
)
PRICES = Kind(
    {**_TIMED, "price": ("last px", *_PRICE, "trade price")},
    required=("time", "contract", "price"),
    by_values=("trade_type", "event", "status"),
    positional=TGENTRADES,
)
FAST_MARKETS = Kind(
    {"underlying": _UNDERLYING, **_WINDOW},
    required=("underlying", "start", "end"),
    by_values=("status",),
)
EXCLUSIONS = Kind(
    {
        "kind": ("kind", "type, tipo, motivo"),
        **_WINDOW,
        "underlying": _UNDERLYING,
        "contract": _TIMED["contract"][:2],
    },
    required=("kind", "start", "end"),
    by_values=("status",),
)
CREDITS = Kind(
    {"date": DATE, "credits": ("credits", "points, créditos, puntos"), "underlying": _UNDERLYING},
    required=("date", "credits"),
)
CONTRACTS = Kind(
    {"code": ("contract code",), "cash_code": ("cash code",)},
    required=("code", "cash_code"),
    positional=CCONTRACTS,
)
