"""The one lifecycle of trades: which of them stand once repeats, busts and corrections are in."""

from collections.abc import Hashable
from datetime import tzinfo
from typing import NamedTuple

from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import SECOND, in_zone
from meffrules.intake.lifecycle.events import Event, TradeEvent
from meffrules.intake.lifecycle.identities import NO_EXECUTION
from meffrules.intake.lifecycle.remainders import warn_of_total
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.updates import Trade

FILLS = (Event.FILL, Event.FILLED, Event.EXECUTED, Event.TRADE_ONLY)
AMENDMENTS = (Event.BUSTED, Event.CORRECTED)
_DAY = 86_400 * SECOND  # a session never spans midnight, in Madrid or in UTC
SPREADS_OWN_FILL = "a spread's own fill is no trade, as its legs are"


class TradeRules(NamedTuple):
    """What a source's rows mean, beyond their cells."""

    lists_trades: bool = False
    """Whether each row is a trade whose status is its own, and not an order's."""
    may_end_trades: bool = False
    """Whether "cancelled" may be said of a trade, as it never is in FIX's codes."""
    has_fill_sizes: bool = True
    """Whether the quantity is known to be each fill's, and not the order's."""
    tells_partial_fills: bool = False
    owner_field: str | None = None
    unsure_total: str | None = None
    """As in an order's `OrderRules`."""


class TradeLifecycle:
    """Takes events in time order. A refused one changes no trade."""

    def __init__(self, rules: TradeRules, notes: Notes) -> None:
        self._rules, self._notes = rules, notes
        self._standing: dict[int, TradeEvent] = {}
        self._made = 0
        self._by_id: dict[tuple[str, Hashable], list[int]] = {}
        self._waiting: dict[tuple[str, Hashable], list[TradeEvent]] = {}
        self._seen: dict[Hashable, int] = {}
        self._filled: dict[Hashable, int] = {}
        self._wholly_filled: set[Hashable] = set()
        self._orders: dict[Hashable, TradeEvent] = {}

    def take(self, event: TradeEvent) -> str:
        """Returns what the event did."""
        kind, rules = event.event, self._rules
        if event.trade_id in NO_EXECUTION[1:]:
            event = event._replace(trade_id=None)
        names_trade = bool(self._named(event))
        if rules.lists_trades and kind in (Event.REPLACED, Event.CORRECTED):
            kind = Event.CORRECTED if names_trade or event.ref_id is not None else Event.UNSAID
        elif kind is Event.ENDED and rules.may_end_trades and (names_trade or rules.lists_trades):
            kind = Event.BUSTED
        if kind in AMENDMENTS:
            return self._amend(event._replace(event=kind))
        if self._is_repeat(event):
            return "changed nothing: a repeat"
        lots = self._lots(event, kind)
        if lots:
            self._stand(event._replace(quantity=lots, own=self._owner(event)))
        self._remember(event)
        return "made a trade" if lots else "made no trade"

    def finish(self) -> None:
        for events in self._waiting.values():
            self._doubt_unmatched(events[0])

    def trades(self, zone: tzinfo) -> list[Trade]:
        """Those that stand, in the order of their rows."""
        trades = []
        for _, event in sorted(self._standing.items(), key=lambda item: (item[1].row, item[0])):
            given = in_zone(event.instant, zone), event.code, event.quantity or 0, bool(event.own)
            try:
                trades.append(
                    Trade(
                        *given,
                        trade_id=event.trade_id,
                        charged=event.charged,
                        match_id=event.match_id,
                    )
                )
            except InputError as error:
                raise FieldError("contract", str(error), event.row) from None
        return trades

    def _lots(self, event: TradeEvent, kind: Event) -> int:
        rules, quantity = self._rules, event.quantity
        if event.filled is not None and not (rules.has_fill_sizes and quantity is not None):
            return self._growth(event, event.filled)
        is_trade = kind in FILLS or kind is Event.UNSAID
        before = self._orders.get(self._order(event)) or self._orders.get(self._previous(event))
        if not is_trade and not (rules.lists_trades and kind is not Event.REJECTED):
            if (
                kind is Event.ENDED
                and quantity
                and before
                and before.event is Event.NEW
                and not before.quantity
            ):
                self._notes.warn(
                    "ended",
                    f"a row that ends an order in {event.code} has {quantity:,} lots, and made no "
                    "trade; if they were filled, give the fill a row of its own, and if not, "
                    "empty the cell",
                )
            return 0
        if before and not rules.has_fill_sizes and kind is Event.UNSAID:
            self._doubt_remainder(event, before)
        if before and not rules.has_fill_sizes and not rules.lists_trades and kind in FILLS:
            if before.remaining is not None and event.remaining is not None:
                return max(before.remaining - event.remaining, 0)
            self._doubt_quantity(event, before)
        if quantity is None or (
            not quantity
            and kind is Event.UNSAID
            and (rules.lists_trades or not rules.has_fill_sizes)
        ):
            raise FieldError("quantity", "a trade needs 1 or more; fill the cell or remove the row")
        return quantity

    def _doubt_quantity(self, fill: TradeEvent, before: TradeEvent) -> None:
        """A fill with its order's whole quantity cannot be partial, nor have another after it."""
        order = self._order(fill)
        if fill.quantity == 0:
            raise FieldError(
                "quantity",
                "it is 0 on a fill, so the column is not each fill's amount; if it is what "
                "remains, name it with columns={'remaining': header}",
            )
        if fill.quantity != before.quantity:
            return
        if before.event in (Event.NEW, Event.REPLACED):
            self._wholly_filled.add(order)
        is_partial = self._rules.tells_partial_fills and fill.event is Event.FILL
        if order in self._wholly_filled and (is_partial or before.event in FILLS):
            raise FieldError(
                "quantity",
                "it is the order's whole quantity, though the order was filled in parts; name the "
                "column of each fill's amount with columns={'quantity': header}",
            )

    def _doubt_remainder(self, event: TradeEvent, before: TradeEvent) -> None:
        is_known = before.remaining is not None and event.remaining is not None
        if is_known and (before.remaining or 0) - (event.remaining or 0) != event.quantity:
            self._notes.warn(
                "remainder",
                "each row was read as a trade, but what remains of its order does not fall by its "
                "quantity; if rows are an order's events, name their kind with "
                "columns={'event': header}, and if not, pass columns={'remaining': None}",
            )

    def _growth(self, event: TradeEvent, filled: int) -> int:
        """What a running total adds. A total above the quantity shows that to be the fill's."""
        if event.quantity and filled > event.quantity and event.event in (*FILLS, Event.UNSAID):
            return event.quantity
        if event.order_id is None:
            return filled
        if event.event in (Event.PENDING, Event.REJECTED):
            return 0
        earlier = self._filled.get(self._order(event))
        if earlier is None or (event.event is Event.NEW and not filled):
            carried = self._filled.get(self._previous(event), 0)
            earlier = carried if carried <= filled else 0  # some systems start again from 0
        if filled < earlier:
            raise FieldError(
                "filled",
                f"it falls from {earlier}, so it is no running total; if it is each fill's amount, "
                "name it with columns={'quantity': header}",
            )
        if filled == earlier and event.event is Event.FILL and self._rules.unsure_total:
            before = self._orders.get(self._order(event))
            if before and event.instant > before.instant:
                warn_of_total(self._rules.unsure_total, "quantity", self._notes)
        return filled - earlier

    def _remember(self, event: TradeEvent) -> None:
        if event.order_id is not None and event.event not in (Event.PENDING, Event.REJECTED):
            self._orders[self._order(event)] = event._replace(own=self._owner(event, strict=False))
            if event.filled is not None:
                self._filled[self._order(event)] = event.filled

    def _owner(self, event: TradeEvent, *, strict: bool = True) -> bool | None:
        before = self._orders.get(self._order(event)) or self._orders.get(self._previous(event))
        own = before.own if event.own is None and before else event.own
        if own is None and strict and self._rules.owner_field:
            raise FieldError(self._rules.owner_field, MISSING)
        return True if own is None and strict else own

    def _stand(self, event: TradeEvent, place: int = 0) -> None:
        """A correction takes the `place` of its trade, so that either's id names it."""
        self._made += 1
        place = place or self._made
        self._standing[place] = event
        if event.trade_id is not None:
            self._by_id.setdefault((event.code, event.trade_id), []).append(place)
            self._seen.setdefault(self._execution(event), event.quantity or 0)
            waiting = self._waiting.get((event.code, event.trade_id))
            if waiting and waiting[0].instant // _DAY >= event.instant // _DAY:  # ids start again
                for amendment in self._waiting.pop((event.code, event.trade_id)):
                    self._apply(amendment)

    def _is_repeat(self, event: TradeEvent) -> bool:
        lots = self._seen.get(self._execution(event)) if event.trade_id is not None else None
        is_total = event.filled is not None and not self._rules.has_fill_sizes
        if lots is None or event.quantity in (lots, None) or is_total:
            return lots is not None
        self._notes.warn(
            "trade ids",
            f"the trade id {show(event.trade_id)} comes with two quantities, and both were kept; "
            "if one corrects the other, remove it, and if not, pass columns={'trade_id': None}",
        )
        return False

    def _named(self, event: TradeEvent) -> list[int]:
        """The standing trades that an event names. Of two sides with one id, it is its own."""
        places = [p for p in self._by_id.get(self._name(event), ()) if p in self._standing]
        alike = [p for p in places if self._standing[p].side == event.side]
        return (alike or places)[-1:]

    def _amend(self, event: TradeEvent) -> str:
        mark = self._execution(event), event.event, event.ref_id, event.quantity
        if event.trade_id is not None and mark in self._seen:
            return "changed nothing: a repeat"
        if event.event is Event.CORRECTED and event.quantity is None:
            raise FieldError("quantity", MISSING)
        self._seen[mark] = 0
        if event.order_id is not None and event.filled is not None:
            self._filled[self._order(event)] = event.filled
        return self._apply(event)

    def _apply(self, event: TradeEvent) -> str:
        """An amendment that comes before its trade waits for it."""
        if not (places := self._named(event)):
            self._waiting.setdefault(self._name(event), []).append(event)
            return "made no trade"
        old = self._standing.pop(places[0])
        if event.event is Event.BUSTED:
            return "cancelled a trade"
        if event.quantity:
            own = old.own if event.own is None else event.own
            self._stand(event._replace(row=old.row, instant=old.instant, own=own), places[0])
        return "corrected a trade"

    def _doubt_unmatched(self, event: TradeEvent) -> None:
        """A row that says only that it is void is left out. One that names a trade lacks it."""
        is_fix = not self._rules.may_end_trades
        if event.ref_id is not None or event.event is Event.CORRECTED or is_fix:
            self._notes.warn(
                "unmatched",
                f"the trade {show(event.ref_id)} in {event.code} is cancelled or corrected, but "
                "never came, so nothing changed; read the days that hold both together, or name "
                "the column of such ids with columns={'ref_id': header}",
            )
        elif any(
            (other.code, other.quantity) == (event.code, event.quantity)
            and (event.trade_id is None or other.order_id is not None)
            and other.order_id == event.order_id
            for other in self._standing.values()
        ):
            self._notes.warn(
                "unmatched",
                f"a cancelled trade in {event.code} was left out, and an equal one still stands; "
                "if the row cancels that one, name the column of its id with "
                "columns={'ref_id': header}",
            )

    @staticmethod
    def _name(event: TradeEvent) -> tuple[str, Hashable]:
        return event.code, event.trade_id if event.ref_id is None else event.ref_id

    @staticmethod
    def _execution(event: TradeEvent) -> Hashable:
        """Ids start again each day, and the legs or the two sides of a trade may share one."""
        return event.trade_id, event.code, event.instant // _DAY, event.side, event.account

    @staticmethod
    def _order(event: TradeEvent) -> Hashable:
        return event.code, event.instant // _DAY, event.order_id

    @staticmethod
    def _previous(event: TradeEvent) -> Hashable:
        return event.code, event.instant // _DAY, event.previous_id
