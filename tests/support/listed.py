"""True days of orders, exported in each layout that the array path takes."""

from datetime import timedelta
from decimal import Decimal

from hypothesis import strategies as st

from meffrules import OrderUpdate
from meffrules.intake.bulk.listed import LAYOUTS
from tests.support import BBVA, at

STATUSES = {"replaced": "open", "restated": "open", "fill": "partially filled"}


@st.composite
def _events(draw):
    """Each event's time, its word, its order as it then is, and the lots that it filled.

    Prices drift, so a bid may be above an earlier ask, but never above a live one.
    """
    time, live, events = at("08:59:50"), [], []
    for number in range(draw(st.integers(2, 14))):
        time += timedelta(seconds=draw(st.sampled_from([0, 1, 5, 7, 1800])))
        word = "new" if number < 2 or not live else draw(st.sampled_from(_WORDS))
        if word in ("new", "rejected", "ioc"):
            side = ["buy", "sell"][number] if number < 2 else draw(st.sampled_from(["buy", "sell"]))
            own = number < 2 or draw(st.integers(0, 4)) > 0
            order = {"name": number, "version": 0, "side": side, "own": own, "size": 0, "filled": 0}
            order |= {"ioc": word == "ioc", "left": 0}
        else:
            order = live.pop(draw(st.integers(0, len(live) - 1)))
        order, taken = dict(order), 0
        if word in ("new", "rejected", "ioc", "replaced"):
            order["left"] = draw(st.sampled_from([10, 24, 25, 40]))
            order["size"], order["cents"] = (
                order["left"] + order["filled"],
                _price(draw, order, live),
            )
            order["version"] += word == "replaced"
        elif word == "fill":
            taken = min(draw(st.sampled_from([1, 15, 99])), order["left"])
            order["left"], order["filled"] = order["left"] - taken, order["filled"] + taken
            word = "fill" if order["left"] else "filled"
        if word in ("cancelled", "rejected"):
            order["left"] = 0
        events.append((time, "new" if word == "ioc" else word, order, taken))
        if word == "ioc":
            events.append((time, "cancelled", order | {"left": 0}, 0))
        elif order["left"]:
            live.append(order)
    return events


_WORDS = "new new replaced replaced restated fill fill cancelled pending rejected ioc".split()


def _price(draw, order, live):
    others = [other["cents"] for other in live if other["side"] != order["side"]]
    away = draw(st.integers(1, 6))
    return (
        min(others, default=950) - away
        if order["side"] == "buy"
        else max(others, default=950) + away
    )


@st.composite
def listed_exports(draw, name):
    """Rows with every field that the layout may have, their options, and the true updates."""
    fields = [*LAYOUTS[name].needs.split(), *LAYOUTS[name].may_have.split()]
    rows, updates = [], []
    for number, (time, word, order, taken) in enumerate(draw(_events())):
        price, version = Decimal(order["cents"]) / 100, order["version"] * ("previous_id" in fields)
        has_total = "remaining" in fields or "filled" in fields
        row = {
            "time": time.isoformat(),
            "date": f"{time:%Y-%m-%d}",
            "contract": BBVA,
            "order_id": f"order-{order['name']}-{version}",
            "previous_id": f"order-{order['name']}-{version - 1}" if word == "replaced" else None,
            "exec_id": f"exec-{number}",
            "event": word,
            "status": STATUSES.get(word, word),
            "side": order["side"],
            "price": float(price),
            "size": order["size"] if has_total else order["left"],
            "remaining": order["left"],
            "filled": order["filled"],
            "last_size": taken or None,
            "account": "A" if order["own"] else "C",
            "own_account": "own" if order["own"] else "client",
            "time_in_force": "ioc" if order["ioc"] else "day",
            "order_type": "limit",
        }
        rows.append({field: row[field] for field in fields})
        if order["own"] and not order["ioc"] and word != "rejected":
            updates.append(
                OrderUpdate(time, BBVA, order["name"], order["side"], price, order["left"])
            )
    sizes = {"sizes": LAYOUTS[name].sizes[-1]}
    return rows, {"own_accounts": ["A"], **sizes}, updates
