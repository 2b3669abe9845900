"""Exports against the tidy frame: python -m tests.benchmarks.exports [ROWS] [NAME ...]

The shapes are model-written, after what such systems export. None is a real firm's file.
"""

import sys
from statistics import median
from typing import NamedTuple

import polars as pl
from polars import col, lit, when

from meffrules import DIVIDEND_MM, orders_from, score_session
from tests.benchmarks.desk_day import desk_day, true_credits
from tests.benchmarks.generated import DAY, order_frame
from tests.benchmarks.harness import median_times, report

_OWN, _CLIENT = "00P", "C47"
_EVENTS = "new", "replaced", "fill", "filled", "cancelled", "rejected", "replace rejected"
_MADRID_TIME = col("time").dt.convert_time_zone("Europe/Madrid").dt.replace_time_zone(None)
_IS_FILL = col("last") > 0


class Export(NamedTuple):
    frame: object
    options: dict
    """For `orders_from`."""
    credits: int
    """The true credits under `DIVIDEND_MM`."""

    def score(self):
        return score_session(DIVIDEND_MM, DAY, orders_from(self.frame, **self.options)).credits


def _words(*words):
    """A system's own word for each of `_EVENTS`."""
    return col("event").replace_strict(dict(zip(_EVENTS, words, strict=True)))


def _either(flag, yes, no):
    return when(flag).then(lit(yes)).otherwise(lit(no))


def _id(prefix, column):
    return lit(prefix) + (col(column) + 10_000_000).cast(pl.String)


def _account():
    return _either("is_client", _CLIENT, _OWN)


def _trader():
    return _either(col("slot") < 120, "T01", "T02")


def flattened_fix(day):
    """A drop copy with a column for each tag. A cancel reject (9) has few of them."""
    is_report = col("event") != "replace rejected"
    stamp = col("time").dt.strftime("%Y%m%d-%H:%M:%S%.3f")
    live = _either(col("filled") > 0, "1", "0")
    ends = {"filled": "2", "cancelled": "4", "rejected": "8"}
    of_reports = {
        "ExecID": _id("E", "row"),
        "ExecType": _words("0", "5", "F", "F", "4", "8", None),
        "Symbol": col("contract"),
        "Side": _either("buys", 1, 2),
        "OrdType": lit(2),
        "TimeInForce": lit(0),
        "Price": col("price"),
        "OrderQty": col("quantity"),
        "LastQty": when(_IS_FILL).then("last"),
        "LastPx": when(_IS_FILL).then("price"),
        "CumQty": col("filled"),
        "LeavesQty": col("remaining"),
    }
    frame = day.select(
        MsgType=_either(is_report, "8", "9"),
        MsgSeqNum=col("row") + 2,
        SenderCompID=lit("MEFF"),
        TargetCompID=lit("M001"),
        SendingTime=stamp,
        TransactTime=stamp,
        Account=_account(),
        OrderID=when(col("event") == "rejected").then(lit("NONE")).otherwise(_id("", "order")),
        ClOrdID=_id("C", "request"),
        OrigClOrdID=_id("C", "previous_request"),
        OrdStatus=col("event").replace_strict(ends, default=live),
        **{tag: when(is_report).then(cell) for tag, cell in of_reports.items()},
        CxlRejReason=when(~is_report).then(99),
        Text=when(col("event").str.contains("rejected")).then(lit("Price outside limits")),
    )
    return Export(frame.to_pandas(), {"tz": "UTC", "own_accounts": {_OWN}}, true_credits(day))


def blotter(day):
    """An order screen's history: a status and a running total, in local time, and no event."""
    statuses = "New,Replaced,Partially Filled,Filled,Cancelled,Rejected,Replace Rejected"
    cost = (col("last") * col("price")).cum_sum().over("order")
    cells = {
        "Time": _MADRID_TIME,
        "Order ID": col("order") + 10_000_000,
        "Symbol": col("contract"),
        "Side": _either("buys", "Buy", "Sell"),
        "Status": _words(*statuses.split(",")),
        "Order Type": lit("Limit"),
        "TIF": lit("Day"),
        "Limit Price": col("price"),
        "Order Qty": col("quantity"),
        "Filled Qty": col("filled"),
        "Avg Price": when(col("filled") > 0).then((cost / col("filled")).round(6)),
        "Account": _account(),
        "Trader": _trader(),
    }
    options = {"tz": "Europe/Madrid", "own_accounts": {_OWN}}
    return Export(day.select(**cells).to_pandas(), options, true_credits(day))


def replace_chains(day):
    """A quoting engine's journal. Every request gets a new id, and names the one before."""
    words = "ACCEPTED REPLACED PARTIAL_FILL FILLED CANCELED REJECTED REPLACE_REJECTED"
    frame = day.select(
        timestamp="time",
        symbol="contract",
        order_id=_id("mm-", "request"),
        previous_id=_id("mm-", "previous_request"),
        event=_words(*words.split()),
        side=_either("buys", "BUY", "SELL"),
        price="price",
        order_qty="quantity",
        cum_qty="filled",
        last_qty=when(_IS_FILL).then("last"),
        capacity=_either("is_client", "AGENCY", "PRINCIPAL"),
        strategy=lit("dividends"),
    )
    return Export(frame, {}, true_credits(day))


def spanish(day):
    """A back office's listing, as `read_csv(sep=";")` leaves it: dates and prices are text."""
    states = "Alta,Modificada,Ejecutada parcial,Ejecutada total,Anulada,Rechazada"
    cells = {
        "Fecha": _MADRID_TIME.dt.strftime("%d/%m/%Y"),
        "Hora": _MADRID_TIME.dt.strftime("%H:%M:%S%.3f"),
        "Contrato": col("contract"),
        "Nº Orden": col("order") + 10_000_000,
        "C/V": _either("buys", "C", "V"),
        "Precio": pl.format("0,{}", "ticks"),  # every price is from 0.100 to 0.999
        "Volumen": col("quantity"),
        "Volumen ejecutado": col("filled"),
        "Volumen pendiente": col("remaining"),
        "Estado": _words(*states.split(","), "Modificación rechazada"),
        "Cuenta": _account(),
        "Operador": _trader(),
    }
    options = {"tz": "Europe/Madrid", "day_first": True, "decimal": ",", "own_accounts": {_OWN}}
    return Export(day.select(**cells).to_pandas(), options, true_credits(day))


def three_ids(day):
    """A gateway's table, with its own id, the request's and the exchange's, and times in ns."""
    frame = day.select(
        ts_event=col("time").dt.epoch("ns"),
        instrument="contract",
        order_id=col("order") + 1,
        client_order_id=_id("GW1-", "request"),
        exchange_order_id=when(col("event") != "rejected").then(_id("X", "order")),
        event_type=_words("ack", "amend", "fill", "fill", "cancel", "reject", "amend_reject"),
        side=_either("buys", "B", "S"),
        price="price",
        quantity="quantity",
        leaves_qty="remaining",
        last_qty="last",
        exec_id=when(_IS_FILL).then(_id("T", "row")),
        account=_account(),
    )
    return Export(frame, {"epoch": "ns", "own_accounts": {_OWN}}, true_credits(day))


def icebergs(day):
    """An execution system's audit trail. One order in five shows at most 10 lots."""
    peak = when(col("order") % 5 == 0).then(10)
    day = day.with_columns(shown=pl.min_horizontal(peak, "remaining"))
    frame = day.select(
        time=col("time").dt.strftime("%Y-%m-%dT%H:%M:%S%.3fZ"),
        symbol="contract",
        order_id=_id("O-", "order"),
        event=_words("New", "Modify", "Trade", "Trade", "Cancel", "Reject", "Modify Reject"),
        side=_either("buys", "Buy", "Sell"),
        order_type=_either(peak.is_null(), "Limit", "Iceberg"),
        price="price",
        order_qty="quantity",
        open_qty="remaining",
        display_qty=when(peak.is_not_null()).then("shown"),
        fill_qty=when(_IS_FILL).then("last"),
        account=_account(),
    )
    return Export(frame.to_pandas(), {"own_accounts": {_OWN}}, true_credits(day, "shown"))


EXPORTS = flattened_fix, blotter, replace_chains, spanish, three_ids, icebergs


def main(rows=1_000_000, names=()):
    """Print each export's time a row against the tidy frame's."""
    day, tidy = desk_day(rows), Export(pl.from_pandas(order_frame(rows)), {}, None)
    ratios = []
    for shape in (shape for shape in EXPORTS if not names or shape.__name__ in names):
        export = shape(day)
        assert export.score() == export.credits > 0
        ours, theirs = median_times(export.score, tidy.score, rounds=3)
        theirs *= rows / len(tidy.frame)  # the tidy frame is a few rows short
        report(f"{shape.__name__} / the tidy frame", ours, theirs, 20)
        ratios.append(ours / theirs)
    verdict = "met" if median(ratios) <= 8 else "MISSED"
    print(f"The median is {median(ratios):.2f}x  target 8x: {verdict}")


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    main(*sizes, names=[word for word in sys.argv[1:] if not word.isdecimal()])
