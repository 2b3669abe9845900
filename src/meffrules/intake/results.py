"""What the table functions return: values, and the account of how they were read."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import tzinfo
from itertools import chain
from typing import Any, Generic, TypeVar, overload

from attrs import evolve

from meffrules._base.errors import InputError, RecordError
from meffrules._base.text import counted
from meffrules.calendar.instants import in_zone
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import from_ticks
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.lifecycle.trades import Fill
from meffrules.intake.summary import Notes, Summary
from meffrules.market.books import Quote, book_in_prices
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.scoring.batches import ORDER_CELLS, QUOTE_CELLS, Batch, LeftOut, Part, Rows, Run
from meffrules.scoring.tallies import Unscored

V = TypeVar("V", covariant=True)
_NO_LAYOUT = Layout({})
_MOST_PRINTED = 5
_NO_TRADES = "only a table of order events has trades; use trades_from, or a FIX log's own `trades`"


class Records(tuple[V, ...]):
    """A tuple of the values that a table held."""

    summary: Summary
    """How the table was read."""
    layout: Layout
    """The layout by which it was read. A FIX log's is empty."""

    def __repr__(self) -> str:
        return super().__repr__() if len(self) <= _MOST_PRINTED else f"<{len(self):,} records>"

    def __str__(self) -> str:
        more = [f"and {len(self) - _MOST_PRINTED:,} more"] * (len(self) > _MOST_PRINTED)
        lines = [counted(len(self), "record"), *map(str, self[:_MOST_PRINTED]), *more]
        return "\n  ".join(lines)

    @property
    def unscored(self) -> tuple[Unscored, ...]:
        """The rows that were left out."""
        return self.summary.unscored


def records(values: Iterable[V], summary: Summary, layout: Layout = _NO_LAYOUT) -> Records[V]:
    made = Records(values)
    made.summary, made.layout = summary, layout
    return made


class LaterTrades:
    """The trades among order events. Their faults and warnings wait until they are asked for."""

    def __init__(self, fills: Iterable[Fill], notes: Notes, refusal: InputError | None) -> None:
        self._fills, self._notes, self._refusal = fills, notes, refusal
        self._made: Records[Trade] | None = None
        self.names_a_row = isinstance(refusal, RecordError)

    def records(self, zone: tzinfo, of_orders: Summary, layout: Layout) -> Records[Trade]:
        if self._refusal:
            raise self._refusal
        if self._made is None:
            summary = self._notes.summary(of_orders.columns, of_orders.unused)
            summary = evolve(summary, unscored=(*of_orders.unscored, *summary.unscored))
            self._made = records((fill.trade(zone) for fill in self._fills), summary, layout)
            self._notes.give_warnings()
        return self._made


def packed(cells: list[Any], *, of_orders: bool) -> list[Rows]:
    """Columns, from the cells of `OrderRow`s or `QuoteRow`s laid end to end."""
    width = ORDER_CELLS if of_orders else QUOTE_CELLS
    codes, instants, *rest = (tuple(cells[start::width]) for start in range(width))
    return [Rows(of_orders, (codes, array("q", instants), *rest), len(codes))] if cells else []


def updates_of(rows: Rows, zone: tzinfo) -> Iterator[Any]:
    for code, instant, *state in rows.each():
        contract, time = parse_code(code), in_zone(instant, zone)
        product = contract.product
        if rows.of_orders:
            order_id, side, ticks, size, own = state
            price = from_ticks(ticks, product) if size else None
            yield OrderUpdate(time, contract, order_id, side, price, size, own)
        elif all(len(side) <= 1 for side in state[0]):
            bid, ask = (
                (from_ticks(s[0][0], product), s[0][1]) if s else (None, 0) for s in state[0]
            )
            yield QuoteUpdate(time, contract, Quote(*bid, *ask))
        else:
            yield QuoteUpdate(time, contract, book_in_prices(state[0], product))


class Updates(Batch, Generic[V]):
    """A table's quote or order updates. Iterate them, or pass them to a scorer as they are."""

    @property
    def summary(self) -> Summary:
        """How the table was read: for a stream, so far."""
        raise NotImplementedError

    @property
    def layout(self) -> Layout:
        """The layout by which it was read. A FIX log's is empty."""
        raise NotImplementedError

    @property
    def unscored(self) -> tuple[Unscored, ...]:
        """The rows that were left out."""
        return self.summary.unscored

    @property
    def trades(self) -> Records[Trade]:
        """The fills among a table's order events, as `trades_from` would give them.

        They come from the same reading as the updates. A fault or a doubt that concerns only the
        trades is raised, or warned of, here. A stream must first have been read to its end.
        """
        raise NotImplementedError

    def __iter__(self) -> Iterator[V]:
        raise NotImplementedError


class UpdateTable(Updates[V], Sequence[V]):
    """Updates that behave as a tuple, and can be scored again and again."""

    def __init__(
        self,
        parts: Sequence[Rows] | Sequence[Run],
        summary: Summary,
        zone: tzinfo,
        noun: str,
        in_order: Callable[[Any], Iterable[Rows]] = iter,
        layout: Layout = _NO_LAYOUT,
        trades: LaterTrades | None = None,
    ) -> None:
        # Where `parts` are grouped by contract, `in_order` gives them in the table's own order.
        self._parts, self._summary, self._zone = parts, summary, zone
        self._noun, self._in_order, self._layout = noun, in_order, layout
        self._values: tuple[V, ...] | None = None
        self._trades = trades

    @property
    def summary(self) -> Summary:
        return self._summary

    @property
    def layout(self) -> Layout:
        return self._layout

    @property
    def trades(self) -> Records[Trade]:
        if self._trades is None and self._noun == "order" and not self._parts:
            return records((), self._summary, self._layout)
        if self._trades is None:
            raise InputError(_NO_TRADES)
        return self._trades.records(self._zone, self._summary, self._layout)

    def parts(self) -> Iterator[Part]:
        """Internal: what the scorer takes."""
        yield from self._parts
        if self.unscored:
            yield LeftOut(self.unscored, min(map(_first_instant, self._parts), default=None))

    def __iter__(self) -> Iterator[V]:
        if self._values is not None:
            return iter(self._values)
        return chain.from_iterable(updates_of(r, self._zone) for r in self._in_order(self._parts))

    def __len__(self) -> int:
        return sum(part.length for part in self._parts)

    @overload
    def __getitem__(self, index: int) -> V: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[V, ...]: ...
    def __getitem__(self, index: int | slice) -> V | tuple[V, ...]:
        if self._values is None:
            self._values = tuple(self)
        return self._values[index]

    def __eq__(self, other: object) -> bool:
        return self[:] == other[:] if isinstance(other, tuple | UpdateTable) else NotImplemented

    def __hash__(self) -> int:
        return hash(self[:])

    def __add__(self, other: Sequence[Any]) -> tuple[Any, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Any]) -> Sequence[Any]:
        return [*other, *self] if isinstance(other, list) else (*other, *self)

    def __repr__(self) -> str:
        return f"<{len(self):,} {self._noun} updates>"


class Stream(Updates[V]):
    """Updates that are read as they are used. A second pass would be empty, so it is refused."""

    def __init__(
        self,
        rows: Iterator[Rows],
        summarise: Callable[[], Summary],
        zone: tzinfo,
        layout: Callable[[], Layout],
        trades: Callable[[], LaterTrades | None],
    ) -> None:
        self._rows, self._summarise, self._zone = [rows], summarise, zone
        self._layout, self._trades = layout, trades

    @property
    def summary(self) -> Summary:
        return self._summarise()

    @property
    def layout(self) -> Layout:
        return self._layout()

    @property
    def trades(self) -> Records[Trade]:
        if (trades := self._trades()) is None:
            raise InputError(
                f"{_NO_TRADES}. An iterator's come once its updates have all been used"
            )
        return trades.records(self._zone, self.summary, self.layout)

    def parts(self) -> Iterator[Part]:
        first = None
        for rows in self._once():
            first = first or _first_instant(rows)
            yield rows
        yield LeftOut(self.unscored, first)

    def __iter__(self) -> Iterator[V]:
        return chain.from_iterable(updates_of(rows, self._zone) for rows in self._once())

    def _once(self) -> Iterator[Rows]:
        if not self._rows:
            raise InputError(
                "these rows came from an iterator and are spent; keep them with list()"
            )
        return self._rows.pop()


def _first_instant(part: Rows | Run) -> int:
    first: int = part.first if isinstance(part, Run) else min(part.columns[1])
    return first
