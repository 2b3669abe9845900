"""A table of order events as arrays: a column for each attribute of `Report` that it has."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from meffrules.intake.bulk import values
from meffrules.intake.bulk.grouping import joined
from meffrules.intake.bulk.ids import NO_ID, Names, ids_of
from meffrules.intake.bulk.order_runs import SIDE_NUMBERS
from meffrules.intake.bulk.values import BLANK, FAULT, by_distinct, narrowed, require
from meffrules.intake.lifecycle.events import RESTING
from meffrules.intake.lifecycle.reports import NO_EXECUTION, Rests, Terms
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import AMOUNTS, SAYING_WHAT, events_in
from meffrules.intake.sources.arrow_columns import Array

Columns: TypeAlias = dict[str, Array]
"""Integers by name, with -1 for a blank. A blank price shows in `has_price` instead."""

ORDER_IDS = ("exchange_id", "order_id", "client_id", "previous_id")
NEITHER_SIDE = 2


class Reports(NamedTuple):
    """The columns, and what the keys of orders, of executions and of matches stand for."""

    columns: Columns
    names: Names
    executions: Names
    matches: Names


def taken(columns: Columns, rows: Array) -> Columns:
    return {name: column.take(rows) for name, column in columns.items()}


def orders_in(columns: Columns) -> Array:
    """A label for each row of a contract's day. Rows that may be of one order have the same."""
    exchange, order, client, previous = map(columns.get, ORDER_IDS)
    own = [column for column in (exchange, order, client) if column is not None]
    best = own[0]
    for column in own[1:]:
        best = np.where(best == NO_ID, column, best)
    kinds = [[best], *([column] for column in own[1:])]
    if previous is not None and client is not None:  # it is a client id, if the row has two ids
        kinds[-1].append(previous)
        previous = np.where((client == NO_ID) | (client == order), previous, NO_ID)
    if previous is not None and order is not None:
        kinds[exchange is not None].append(previous)
    return joined(kinds)


def reports_of(fields: Fields, places: Array, codes: list[str]) -> Reports:
    columns, names = ids_of(fields, ORDER_IDS)
    require("exchange_id" in columns or "order_id" in columns)
    trade_ids, executions = ids_of(fields, ("exec_id", "ref_id"), [*NO_EXECUTION])
    match_ids, matches = ids_of(fields, ("match_id",))
    columns |= trade_ids | match_ids
    columns["event"] = by_distinct(fields, SAYING_WHAT, events_in)
    for name in filter(fields.__contains__, ("size", *AMOUNTS)):
        lots = values.counts(fields, name)
        if lots.min() < 0:
            require((lots != FAULT) | ~values.among(columns["event"], *RESTING))
            lots = np.maximum(lots, -1)
        columns[name] = narrowed(lots)
    ticks = values.ticks(fields, "price", places, codes)
    if ticks.min() <= BLANK:
        columns["has_price"] = ticks > BLANK
        ticks *= columns["has_price"]
    columns["ticks"] = narrowed(ticks)
    readers = {
        "side": (["side"], _sides),
        "account": (["account"], _accounts),
        "terms": (Terms._fields, _terms),
        "is_of_spread": (["leg"], lambda few: (role == "spread" for role in few.words("leg"))),
    }
    for name, (needed, read) in readers.items():
        if any(map(fields.__contains__, needed)):
            columns[name] = by_distinct(fields, needed, read)
    # The plain path words and orders its doubts about cells by the block that first shows them.
    # The usual one, about accounts, is sure to come first if the first row draws it.
    require(not fields.notes.summary({}).warnings)
    if found := fields.owner_reader():
        Fields(fields.context, fields.block.take(range(1))).owners()
        warnings = fields.notes.summary({}).warnings
        columns["own"] = by_distinct(fields, found[:1], Fields.owners)
        require(fields.notes.summary({}).warnings == warnings)
    return Reports(columns, names, executions, matches)


def _sides(fields: Fields) -> Iterator[int]:
    return (SIDE_NUMBERS.get(side, NEITHER_SIDE) for side in fields.words_or_faults("side"))


def _accounts(fields: Fields) -> Iterator[int | None]:
    numbers: dict[object, int | None] = {None: None}
    return (numbers.setdefault(account, len(numbers)) for account in fields.ids("account"))


def _terms(fields: Fields) -> Iterator[Rests | None]:
    """The term that most keeps each order out of the book. One not yet working is like a stop."""
    for *terms, is_working in zip(*map(fields.words, Terms._fields), strict=True):
        given = (term for term in terms if term is not None)
        yield Rests.ONCE_TRIGGERED if is_working is False else max(given, default=None)
