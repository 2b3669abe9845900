"""One true history, as different firms' systems would export it. Each gives rows and options."""

SPANISH = {
    "new": "Nueva",
    "replaced": "Modificada",
    "fill": "Ejecución",
    "cancelled": "Cancelada",
    "pending cancel": "Pendiente de cancelación",
    "pending replace": "Pendiente de modificación",
    "rejected": "Rechazada",
    "busted": "Operación anulada",
    "corrected": "Corrección",
    "restated": "Vigente",
    "expired": "Caducada",
}
EXEC_TYPES = dict(zip(SPANISH, "05F46E8HGDC", strict=True))


def _basics(r):
    ids = {"exec_id": r.exec_id, "ref_id": r.ref_id}
    order = {"side": r.side, "price": float(r.price), "tif": r.time_in_force, "account": r.account}
    return {"time": r.time, "contract": r.contract, **order, **ids}


def remaining(r):
    sizes = {"leaves": r.remaining, "last_qty": r.last_size}
    return _basics(r) | {"order_id": r.order_id, "what": r.event.upper(), **sizes}


def cumulative(r):
    sizes = {"quantity": r.quantity, "filled": r.filled}
    amended = {"last_qty": r.last_size or None} if r.event == "corrected" else {"last_qty": None}
    return _basics(r) | {"order_id": f"O-{r.order_id}", "event": r.event, **sizes, **amended}


def changes(r):
    is_trade = r.event in ("fill", "busted", "corrected")
    row = _basics(r) | {"order": r.order_id, "action": r.event}
    price = {"price": None} if r.event in ("fill", "cancelled") else {}
    return row | price | {"size": r.last_size if is_trade else r.remaining}


def chains(r):
    return {
        "TransactTime": r.time.isoformat(),
        "Symbol": r.contract,
        "ClOrdID": r.client_id,
        "OrigClOrdID": r.previous_client_id,
        "ExecID": r.exec_id,
        "ExecRefID": r.ref_id,
        "ExecType": EXEC_TYPES[r.event],
        "Side": 1 if r.side == "buy" else 2,
        "Price": float(r.price),
        "LeavesQty": r.remaining,
        "LastQty": r.last_size,
        "TimeInForce": {"day": 0, "gtc": 1, "ioc": 3}[r.time_in_force],
        "Account": r.account,
    }


def both_ids(r):
    return chains(r) | {"OrderID": r.order_id}


def spanish(r):
    return {
        "Fecha": f"{r.time:%d.%m.%Y}",
        "Hora": f"{r.time:%H:%M:%S,%f}",
        "Contrato": r.contract,
        "Nº orden": r.order_id,
        "Sentido": {"buy": "Compra", "sell": "Venta"}[r.side],
        "Precio": str(r.price).replace(".", ","),
        "Volumen pendiente": r.remaining,
        "Volumen": r.last_size,
        "Estado": SPANISH[r.event],
        "Validez": {"day": "Día", "ioc": "Inmediata", "gtc": "Hasta cancelación"}[r.time_in_force],
        "Cuenta": r.account,
        "Id ejecución": r.exec_id,
        "Operación original": r.ref_id,
    }


DIALECTS = {
    "remaining": (remaining, {}),
    "cumulative": (cumulative, {}),
    "changes": (changes, {"sizes": "change"}),
    "chains": (chains, {}),
    "both ids": (both_ids, {}),
    "spanish": (spanish, {}),
}


def exported(history, dialect):
    """The rows, the options that every dialect takes, and this one's own."""
    write, for_orders = DIALECTS[dialect]
    shared = {"own_accounts": history.own_accounts, "tz": "Europe/Madrid"}
    return list(map(write, history.reports)), shared, for_orders
