"""The rows that the lifecycle must take: unusual orders, and those that it needs to judge them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import merge
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from meffrules.intake.bulk.grouping import Group, repeats
from meffrules.intake.bulk.ids import NO_ID, Names
from meffrules.intake.bulk.order_runs import FOREVER, SIDE_NUMBERS, States
from meffrules.intake.bulk.regular import Followed
from meffrules.intake.bulk.reports import ORDER_IDS, Columns, orders_in, taken
from meffrules.intake.bulk.values import among, require
from meffrules.intake.lifecycle.events import AMENDMENTS, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import Report
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import lifecycle_for, prepare
from meffrules.intake.sources.arrow_columns import Array
from meffrules.intake.sources.columns import BLOCK_ROWS
from meffrules.scoring.batches import ORDER_CELLS

Day: TypeAlias = tuple[Any, int]
"""A contract's code, and the instant of midnight."""


def rows_needed(
    columns: Columns, groups: Sequence[Group], followed: Mapping[Day, Followed], marked: Array
) -> Array:
    """Mark every row of the orders that have a `marked` row, and of the orders that bear on those.

    An order bears on another if they share an id of any kind or day, or if the other's row amends
    its trade. The audit also compares an unknown order with the oldest that is left on each side.
    """
    needed = marked.copy()
    sought: dict[tuple[Any, str], list[Array]] = defaultdict(list)  # by contract, and by column
    orders: dict[Day, Array] = {}
    ids = [name for name in ORDER_IDS if name in columns]

    def add_orders(group: Group, is_marked: Array) -> None:
        if (day := group[:2]) not in orders:
            orders[day] = orders_in(taken({name: columns[name] for name in ids}, group.rows))
        needed[group.rows] = np.isin(orders[day], orders[day][is_marked])

    for group in (group for group in groups if marked[group.rows].any()):
        add_orders(group, marked[group.rows])
        rows = group.rows[needed[group.rows]]
        for name in ids:
            sought[group.code, name] += (columns[other][rows] for other in ids)
        amends = rows[among(columns["event"][rows], *AMENDMENTS)]
        for name in ("exec_id", "ref_id") if "exec_id" in columns else ():
            sought[group.code, "exec_id"].append(columns.get(name, columns["exec_id"])[amends])
    keys = {where: np.setdiff1d(np.concatenate(some), NO_ID) for where, some in sought.items()}
    for group in (group for group in groups if group[:2] in followed):
        states = followed[group[:2]].states
        if marked[group.rows].any():
            is_left = states.rests & (states.until == FOREVER) & ~needed[states.places]
            left = states.take(np.flatnonzero(is_left))
            needed[left.places[np.unique(left.sides, return_index=True)[1]]] = True
        is_marked = needed[group.rows]
        for code in (group.code, None):  # a row with no contract may be about any
            for name in (name for name in (*ids, "exec_id") if len(keys.get((code, name), ()))):
                is_marked |= np.isin(columns[name][group.rows], keys[code, name])
        if is_marked.any():
            add_orders(group, is_marked)
    return needed


class Hint(NamedTuple):
    """What the lifecycle must know of a row that it does not take."""

    row: int
    code: str
    day: int
    total: int | None = None
    """A running total that the row is first to reach. None for the first row of a day."""


class Played:
    """What the lifecycle makes of some rows, if it is told what it must know of the others."""

    def __init__(self, fields: Fields, rows: Array, hints: list[Hint]) -> None:
        self.lifecycle = lifecycle_for(fields)
        self.found: set[Day] = set()
        """The days in which a row that names no contract found its order."""
        self._changes: dict[Day, list[Any]] = defaultdict(list)
        self._keys: dict[Hashable, int] = {}
        in_order: Iterable[Any] = merge(hints, _reports(fields, rows), key=attrgetter("row"))
        self.lifecycle.play(self._watched(in_order))

    def _watched(self, reports: Iterable[Report | Hint]) -> Iterator[Report]:
        """The reports to play. Their changes are kept, each with its row in place of its code."""
        changes = self.lifecycle.changes
        for report in reports:
            if isinstance(report, Hint):
                self._take_hint(report)
                continue
            code = report.code
            yield report
            if changes or report.code != code:
                day = report.code, self.lifecycle.books[report.code].day.start
                changes[::ORDER_CELLS] = [report.row] * (len(changes) // ORDER_CELLS)
                self._changes[day] += changes
                changes.clear()
                self.found.update(() if code else [day])

    def _take_hint(self, hint: Hint) -> None:
        report = Report(hint.row, hint.code, hint.day, Event.RESTATED, None, last_size=0)
        if hint.total is None:
            self.lifecycle.book_of(report)
        else:  # a replacement under a new id may go on from this total
            order = Order(hint.code, Event.NEW, True, None, None, first_id=hint.row)
            order.filled = order.traded = report.filled = hint.total
            self.lifecycle.trades.take(order, report)

    def merged(self, day: Day, regular: States, names: Names) -> States:
        """A day's regular states, with the lifecycle's changes among them."""
        if not (cells := self._changes.get(day)):
            return regular
        places, instants, ids, sides, ticks, sizes, own = (
            cells[start::ORDER_CELLS] for start in range(ORDER_CELLS)
        )
        known = self._keys
        others = np.array([known.setdefault(name, len(known)) for name in ids])
        keys = -2 - len(names.texts) - others
        ticks = [price if size else 0 for price, size in zip(ticks, sizes, strict=True)]
        columns = places, instants, keys, [SIDE_NUMBERS[side] for side in sides], ticks, sizes, own
        until, was_resting = np.full(len(ids), FOREVER), np.zeros(len(ids), bool)
        states = States._make([*map(np.array, columns), until, was_resting])
        earlier, later = repeats(keys)
        states.until[earlier] = states.instants[later]
        states.was_resting[later] = states.rests[earlier]
        both = States(*map(np.concatenate, zip(regular, states, strict=True)))
        return both.take(np.argsort(both.places, kind="stable"))

    def names(self, regular: Names) -> Names:
        return regular._replace(others=list(self._keys))


def hints_of(
    groups: Sequence[Group], followed: Mapping[Day, Followed], needed: Array
) -> list[Hint]:
    hints = []
    for code, day, rows in (group for group in groups if group.code):
        hints.append(Hint(int(rows[0]), code, day))
        fills = followed[code, day].fills
        if "filled" in fills:
            some = np.flatnonzero(~needed[fills["row"]])
            some = some[np.argsort(fills["row"][some])]
            totals, firsts = np.unique(fills["filled"][some], return_index=True)
            reached = zip(fills["row"][some[firsts]].tolist(), totals.tolist(), strict=True)
            hints += (Hint(row, code, day, total) for row, total in reached)
    return sorted(hints, key=attrgetter("row"))


def _reports(fields: Fields, rows: Array) -> Iterator[Report]:
    """These rows as the plain path reads them, each numbered by its place in the whole table."""
    for start in range(0, len(rows), BLOCK_ROWS):
        some: Any = rows[start : start + BLOCK_ROWS]
        warnings = fields.notes.summary({}).warnings
        _, reports = prepare(Fields(fields.context, fields.block.take(some)))
        require(fields.notes.summary({}).warnings == warnings)  # which may be so of these alone
        for row, report in zip(some.tolist(), reports, strict=True):
            report.row = row
            yield report
