"""The headers that the library knows. Each list has commas between its spellings.

Case, accents, spaces and punctuation do not matter, and `*` stands for anything. A tuple of lists
is in ranks, best first. FIX's tag numbers are added from `tags`.
"""

from meffrules.intake.layouts.tags import TAGS

DATE = ("date", "day, trade date, fecha, día", "session date")
TIME = (
    "time",
    "timestamp, datetime, ts, transact time, hora, tiempo, fecha hora, fecha y hora",
    "event time, ts event, exec time, execution time, trade time, time utc, timestamp utc",
    "sending time, trading date time",
    *TAGS["time"],
)
IN_UTC = ("transact time, sending time, *utc*, *gmt*", *TAGS["time"])
CONTRACT = (
    "contract",
    "code, contract code, symbol, instrument, contrato, código, símbolo, instrumento",
    "sym, ticker",
    *TAGS["contract"],
)
OWN_ACCOUNT = (
    "own account",
    "own, is own, cuenta propia, propia",
    "*own acc*, *propia*, *tercero*, *capaci*, *account type*, *tipo cuenta*, *tipo de cuenta*",
    "customer or firm, rule 80a",
    *TAGS["own_account"],
)
ACCOUNT = ("account", "cuenta", "acct, account id, account code, account no, código cuenta")
ABOUT_AN_ACCOUNT = "*account*, *cuenta*, *acct*, client, client id, client code, cliente, customer*"
SIDE = ("side", "buy/sell, lado, sentido, compra/venta, c/v", "b/s, direction", *TAGS["side"])
PRICE = ("price", "px, precio")
EXCHANGE_ID = ("secondary order id, exchange order id, exch order id", *TAGS["exchange_id"])
ORDER_ID = (
    "order id",
    "order, orden, id orden, id de orden, número de orden, nº orden, num orden",
    TAGS["order_id"][0],
    "cl ord id",
    "ord id, order no, order number, order ref",
    "client order id",
    *TAGS["client_id"],
)
CLIENT_ID = ("cl ord id, client order id", *TAGS["client_id"])
PREVIOUS_ID = (
    "previous id, orig cl ord id, orig order id, orig id, original order id, original id, "
    "orig client order id, previous order id, prev order id, prev id, old order id, old id, "
    "replaces, replaces id, replaced order id, orden original, orden anterior, id anterior",
    *TAGS["previous_id"],
)
REMAINING = (
    "leaves, leaves qty, remaining*, *pendiente, *pendientes",
    "leaves quantity, open qty, open quantity, open size, open volume, qty open, qty left, "
    "qty remaining, rem qty, unfilled qty, outstanding qty, *restante, volumen vivo",
    *TAGS["remaining"],
)
CUMULATIVE = (
    "cum qty, cum quantity, cumulative qty, cumulative quantity, cum filled, total filled",
    *TAGS["filled"],
)
FILLED = (
    *CUMULATIVE,
    "filled, filled qty, filled quantity, filled size, qty filled, quantity filled, executed qty, "
    "executed quantity, volumen ejecutado, cantidad ejecutada, ejecutado",
)
LAST_SIZE = (
    "last qty",
    "last shares, last quantity, last size, last fill qty, fill qty, fill quantity, fill size, "
    "exec qty, trade qty, trade quantity, traded qty",
    *TAGS["last_size"],
)
ORDERED = ("order qty, order quantity, order size, orig qty, total qty", *TAGS["size"])
SIZE = ("size", "quantity, qty, volume, volumen, cantidad, tamaño", *ORDERED, "lots")
QUANTITY = ("quantity", "qty, size, volume, lots, cantidad, volumen, contratos")
DISPLAYED = (
    "display qty, display size, display quantity, displayed*, visible qty, visible size, "
    "visible quantity, volumen visible, shown qty, max floor, max show, peak size",
    *TAGS["displayed"],
)
EXEC_ID = ("exec id, execution id, fill id, id ejecución", *TAGS["exec_id"])
TRADE_ID = (
    *EXEC_ID,
    "trade id, trade exec id, trade no, trade number, trade ref, deal id, match id, "
    "id operación, nº operación, número de operación, transaction reference number",
)
MATCH_ID = ("trd match id, match id", *TAGS["match_id"])
REF_ID = (
    "ref id, exec ref id, ref exec id, orig exec id, orig trade id, original trade id, "
    "ref trade id, trade ref id, operación original",
    *TAGS["ref_id"],
)
CHARGED = (
    "charged, fee charged, charged fee, cobrado, importe cobrado",
    "fee, fees, exchange fee, meff fee, commission, comisión, comisiones",
)
TOTAL_FEE = "total fee, total fees, total charge, total charges, total comisiones, comisión total"
TRADING_FEE = "trading fee*, exchange fee*, meff fee*, execution fee*, comisi* negociación"
CLEARING_FEE = "*clearing fee*, ccp fee*, comisi* compensación, comisi* liquidación"
FEE_LIKE = (
    "*fee, *fees, *fee eur, *fees eur, fee amount, *commission*, *comisi*, *charge*, *gastos*"
)
NOT_A_FEE = "*rate*, *per lot*, *per contract*, *por contrato*, *code, *type, *tipo*, *tier, *id"
IDS_AND_ACCOUNTS = (*TRADE_ID, *MATCH_ID, *ORDER_ID, *ACCOUNT, "*account")
TERMS_OF_A_TRADE = ("*price, *px, precio*, strike", *DATE, *TIME, *OWN_ACCOUNT)
UNDERLYING = (
    "underlying",
    "root, subyacente, ticker, share, stock, valor, activo, acción",
    "*subyacente*, *underlying*",
)

WORD_HEADERS = {
    "message_type": ("msg type, message type", *TAGS["message_type"]),
    "transaction": ("exec trans type", *TAGS["transaction"]),
    "leg": ("multi leg reporting type", *TAGS["leg"]),
    "working": ("working indicator", *TAGS["working"]),
    "trade_type": ("trade type",),
    "event": (
        "event, event type, exec type, execution type, order event, evento, tipo de evento",
        *TAGS["event"],
    ),
    "status": (
        "status, state, ord status, order status, order state, quote status, trade status, "
        "report status, estado, estado orden, estado de la orden, situación",
        *TAGS["status"],
    ),
    "time_in_force": (
        "time in force, tif, validity, validez, vigencia",
        *TAGS["time_in_force"],
    ),
    "order_type": ("ord type, order type, tipo orden, tipo de orden", *TAGS["order_type"]),
}
"""A column under one of these holds the field if at least one of its words is known."""
FIX_HEADERS = {
    "event": ("exec type", *TAGS["event"]),
    "status": ("ord status", *TAGS["status"]),
    "time_in_force": ("time in force, tif", *TAGS["time_in_force"]),
    "order_type": ("ord type", *TAGS["order_type"]),
    "side": TAGS["side"],
    "exchange_id": ("secondary order id", *TAGS["exchange_id"]),
    "order_id": TAGS["order_id"][:1],
    "previous_id": ("orig cl ord id", *TAGS["previous_id"]),
}
"""Under these, codes and ids are FIX's."""
CERTAIN = {"event": FIX_HEADERS["event"], "filled": CUMULATIVE}
"""These leave no doubt that a column holds events and not statuses, or a running total."""

# Headers that are usually irrelevant. Such a column holds a field only if every cell says so.
TRADER = "*trader*, *user*, usuario, operador"
HARMLESS = (
    f"{TRADER}, *comment*, comentario*, note*, nota*, remark*, text*, "
    "*description*, descripción, observaci*, *reason*, motivo, *venue*, exchange, market, mercado, "
    "mic, desk, mesa, strategy*, estrategia, algo*, *seq*, *session*, sesión, *phase*, fase, "
    "market status, market state, trading status, *currency*, ccy, divisa, source, fuente, host*, "
    "*counterparty*, contraparte, open close, position effect, unnamed*, index, *latency*, "
    "*duración*"
)
# These often hold what happened, and as often something else.
SUGGESTIVE = (
    "action, type, tipo, acción, op, operation, operación, kind, msg, msg type, message, "
    "message type, update type, record type, row type, activity, movimiento, order action"
)

# The rest describe columns that are never read, and that may contradict how their rows were.
SUCCESS_FLAG = (
    "result, result code, resultado, outcome, *success*, éxito, ok, is ok, accepted*, is accepted, "
    "aceptad*, approved*, aprobad*, valid, is valid, válid*a, válido, current, is current, latest, "
    "is latest, *enabled, quoting, is quoting, active, *is active, *order active, activa, activo, "
    "live, is live, alive, is alive, viva, vigente, is open, working, is working, resting, "
    "is resting, visible, is visible"
)
FAILURE_FLAG = (
    "*cancel*, *delet*, *bust*, *reject*, *rechaz*, *expired*, *anula*, *void*, *inactive*, "
    "*disabled, *withdrawn, *pulled, *removed, *failed, error*, *error, *reversed, *superseded, "
    "suspended, is suspended, hora baja, fecha baja"
)
NOT_A_FAILURE_FLAG = "*disconnect*, *cancel*able, *count, *ratio, *rate, *tracking*"
NOT_RESTING = "hidden, is hidden, oculta, ioc, is ioc, fok, is fok, is market, is stop"
STOP_PRICE = "stop price, stop px, trigger price, precio stop, precio de disparo, 99"
END_TIME = (
    "end, end time, end ts, end timestamp, ended*, valid to, valid until, until, to time, "
    "expire time, expires at, expiry time, good till*, closed at, close time, done time, hora fin, "
    "hora de fin, fin, hasta, duration*, duración*, lifetime*, ttl*, 126"
)
ZONE = "timezone, tz, zona horaria, huso*, utc offset, tz offset"
PART_OF_A_SECOND = "ms, msec, millis*, milis*, us, usec, micros*, ns, nsec, nanos*"
LOTS = "lots, lotes, contracts, contratos"
RIVAL_AFFIXES = ("our", "my", "own", "mm", "nuestro", "nuestra", "new", "nuevo", "nueva", "amended")
AMOUNT = (
    "*qty*, *quantity*, *size*, *vol*, *lots*, *left*, *remain*, *leaves*, *fill*, cum*, *resto*"
)
NOT_AN_AMOUNT = "*price*, *px*, *precio*, *time*, *id, min*, *bid*, *ask*, *market*, *implied*"
TRADE_AMONG_QUOTES = "last*, trade*, price, px, volume, size, precio, volumen, último*"
LEVEL = "*level, nivel, depth"
SCOPE = (
    "*issuer*, *emisor*, *isin*, *name*, nombre, *security*, *product*, *scope*, ámbito, alcance, "
    "*compan*, empresa, sociedad, título, *asset*, *instrument*, *symbol*, *ticker*, ric, *affect*"
)
