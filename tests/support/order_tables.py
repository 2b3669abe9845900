"""Random tables of regular orders, in every mix of columns, and ways to make them unusual.

Ids are few and small, so that they collide across kinds, contracts and days.
"""

from collections import Counter
from datetime import timedelta

from tests.support import BBVA, at

# Each is some columns of amounts, and what `sizes` says of them.
_AMOUNTS = [
    ("size", "remaining"),
    ("remaining", None),
    ("size filled", "total"),
    ("size filled last_size", "total"),
    ("size last_size", "total"),
    ("size last_size", "remaining"),
    ("size filled", "remaining"),
    ("remaining last_size", None),
    ("size remaining filled last_size", None),
]
# Each is some columns of ids, and those that a replacement renews.
_IDS = [
    ("order_id", ""),
    ("exchange_id", ""),
    ("order_id previous_id", "order_id"),
    ("order_id client_id", "client_id"),
    ("order_id client_id previous_id", "client_id"),
    ("order_id client_id previous_id", "client_id order_id"),
    ("order_id exchange_id", "exchange_id"),
    ("order_id exchange_id previous_id", "order_id exchange_id"),
    ("order_id exchange_id client_id previous_id", "client_id"),
]
_OPTIONAL = (
    "date account own_account displayed exec_id ref_id match_id time_in_force order_type working "
    "leg message_type transaction cancel_reason reject_reason"
).split()
_STEPS = "new new replaced replaced replaced restated fill fill cancelled request rejected".split()
_STATUSES = {"replaced": "open", "restated": "open", "fill": "partially filled"}
_EVENTS = (
    "new,replaced,open,fill,filled,executed,cancelled,expired,suspended,triggered,reduced,clear,"
    "pending,rejected,replace rejected,busted,busted,corrected,trade only"
).split(",")
_ODD_CELLS = {
    "event": _EVENTS,
    "status": _EVENTS,
    "contract": [None, BBVA, "FSANU4P", "FESX"],
    "side": ["buy", "sell"],
    "price": [9.40, 9.50, 9.60],
    "account": ["A", "B", "C"],
    "own_account": ["own", "client"],
    "time_in_force": ["gtc", "ioc"],
    "order_type": ["stop", "market"],
    "working": ["N"],
    "leg": ["2", "3"],
    "message_type": ["9", "G"],
    "transaction": ["1", "3"],
    "cancel_reason": ["1"],
    "reject_reason": ["6"],
}


def regular_table(rng, length=30):
    """Rows in which every order is regular, and the options that read them."""
    (amounts, sizes), (ids, renewed) = rng.choice(_AMOUNTS), rng.choice(_IDS)
    words = rng.choice(["event", "event", "status", "event status", ""])
    if not words or (words, amounts) == ("status", "size last_size"):
        amounts, sizes = rng.choice([("size", "remaining"), ("remaining filled", None)])
    if not words or "event" not in words:
        ids, renewed = ids if not renewed or words else "order_id", renewed * bool(words)
    fields = f"time contract side price {amounts} {ids} {words}".split()
    fields += [name for name in _OPTIONAL[: None if words else 9] if rng.random() < 0.3]
    desk = _Desk(rng, fields, renewed.split(), sizes)
    rows = [row for day in range(rng.choice([1, 1, 2, 3])) for row in desk.day(day, length)]
    options = {"sizes": sizes, "columns": {name: name for name in fields if name != "account"}}
    if "account" in fields and rng.random() < 0.8:
        options["own_accounts"] = ["A", "B"]
    return [{name: row.get(name) for name in fields} for row in rows], options


class _Desk:
    def __init__(self, rng, fields, renewed, sizes):
        self.rng, self.fields, self.renewed, self.sizes = rng, fields, renewed, sizes
        self.prefix = rng.choice([None, None, "N-"])
        self.codes = rng.choice([[BBVA], [BBVA, "FSANU4P"]])

    def day(self, number, length):
        rng, time, live = self.rng, at("08:59:50") + timedelta(days=number), []
        self.counts = Counter()
        for _ in range(rng.randint(2, length)):
            time += timedelta(seconds=rng.choice([0, 1, 1, 5, 7, 1000]))
            step = rng.choice(_STEPS) if live else "new"
            is_new = step in ("new", "rejected")
            order = self._order(live) if is_new else live.pop(rng.randrange(len(live)))
            for row in self._rows(step, order):
                if "event" in self.fields or "status" in self.fields or row["changes"]:
                    yield row | {"time": time.isoformat(), "date": f"{time:%Y-%m-%d}"}
            live += [order] * bool(order["remaining"])

    def _id(self, kind):
        self.counts[kind] += 1
        return f"{self.prefix}{self.counts[kind]}" if self.prefix else self.counts[kind]

    def _order(self, live):
        rng, is_own = self.rng, self.rng.random() < 0.8
        return {
            **{kind: self._id(kind) for kind in ("order_id", "exchange_id", "client_id")},
            "contract": rng.choice(self.codes),
            "side": ["buy", "sell"][len(live)] if len(live) < 2 else rng.choice(["buy", "sell"]),
            "account": rng.choice("AB") if is_own else "C",
            "own_account": "own" if is_own else "client",
            "time_in_force": rng.choice(["day"] * 5 + ["ioc"]),
            "peak": rng.choice([None, None, 12]),
            "filled": 0,
            "remaining": 0,
        }

    def _rows(self, step, order):
        rng, more = self.rng, {}
        like = "client_id" if "client_id" in self.fields else "order_id"
        if step in ("request", "replaced") and like in self.renewed:
            more = {"previous_id": order[like], like: self._id(like)}
        if step == "request" or (step == "replaced" and rng.random() < 0.2):
            yield self._row("pending", order, more) | {"changes": False}
        if step == "request":
            yield self._row("replace rejected", order, more) | {"changes": False}
            return
        if step in ("new", "replaced", "rejected"):
            away = rng.randint(1, 4)
            order["price"] = (950 + (away if order["side"] == "sell" else -away)) / 100
            order["remaining"] = rng.choice([10, 24, 25, 40]) * (step != "rejected")
        if step == "replaced":
            order |= {kind: more.get(kind) or self._id(kind) for kind in self.renewed}
        elif step == "fill":
            lots = min(rng.choice([1, 1, 9, 99]), order["remaining"])
            order |= {"remaining": order["remaining"] - lots, "filled": order["filled"] + lots}
            step = "fill" if order["remaining"] else "filled"
            more = {"last_size": lots, "match_id": self._id("match_id")}
        elif step == "cancelled":
            order["remaining"] = 0
        yield self._row(step, order, more) | {"changes": step != "rejected"}

    def _row(self, event, order, more):
        left, is_replaced = order["remaining"], event == "replaced" and "event" not in self.fields
        return order | {
            "event": event,
            "status": event if is_replaced else _STATUSES.get(event, event),
            "size": left + order["filled"] * (self.sizes != "remaining"),
            "displayed": order["peak"],
            "exec_id": self._id("exec_id"),
            "order_type": "limit",
            "message_type": "8",
            "transaction": "0",
            "working": "Y",
            "leg": "1",
            **more,
        }


def damaged(rng, rows, harms=2):
    """With up to so many rows lost, repeated, swapped or blank, or cells emptied or changed."""
    rows = [dict(row) for row in rows]
    for _ in range(rng.randint(0, harms)):
        one, other = rng.randrange(len(rows)), rng.randrange(len(rows))
        row, harm = rows[one], rng.choice("lose repeat swap blank cell cell cell".split())
        if harm == "lose" and len(rows) > 1:
            del rows[one]
        elif harm == "swap":  # or, more often, all but their times
            rows[one], rows[other] = rows[other], row
            if "time" in row and rng.random() < 0.8:
                row["time"], rows[one]["time"] = rows[one]["time"], row["time"]
        elif harm == "blank":
            rows.insert(one, dict.fromkeys(row))
        elif harm == "repeat":
            when = {name: rows[other][name] for name in row.keys() & {"time", "date"}}
            rows.insert(other + 1, copy := row | when)
            _change_cells(rng, copy, row, rng.randint(0, 2))
        else:
            _change_cells(rng, row, rows[other], rng.randint(1, 2))
    return rows


def _change_cells(rng, row, other, count):
    for name in rng.choices([*row, *sorted(row.keys() & {"event", "status"}) * 4], k=count):
        cell, cells = row[name], [None, other[name], other[name], *_ODD_CELLS.get(name, [])]
        if name in ("previous_id", "ref_id"):
            like = "exec_id" if name == "ref_id" else "client_id" * ("client_id" in row)
            cells += [other.get(like or "order_id")] * 3
        if isinstance(cell, int):
            cells += [0, cell + 1, abs(cell - 1)]
        elif isinstance(cell, str | float) and rng.random() < 0.2:
            cells.append(cell + ("x" if isinstance(cell, str) else 0.00042))
        row[name] = rng.choice(cells)
