"""The one lifecycle of trades: which of them stand once repeats, busts and corrections are in."""

from collections.abc import Hashable
from datetime import tzinfo

from meffrules._base.errors import InputError, show
from meffrules._base.text import counted
from meffrules.calendar.instants import in_zone
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import AMENDMENTS, ENDINGS, REPEAT_EFFECT, Event, TradeEvent
from meffrules.intake.lifecycle.identities import NO_EXECUTION
from meffrules.intake.lifecycle.lots import DAY, Lots, Order, TradeRules
from meffrules.intake.lifecycle.trade_index import RecordedTrade, TradeIndex, name_in
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.trade_identity import trade_keys
from meffrules.market.updates import Trade

SPREADS_OWN_FILL = "a spread's own fill is no trade, as its legs are"


class TradeLifecycle:
    """Takes events in time order. A refused one changes no trade."""

    def __init__(self, rules: TradeRules, notes: Notes, audit: Audit) -> None:
        self._rules, self._notes = rules, notes
        self.lots = Lots(rules, notes, audit)
        self._made: list[RecordedTrade] = []
        self._by_key: dict[Hashable, RecordedTrade] = {}
        self._ids_used: set[Hashable] = set()  # each trade id's key, without its quantity
        self._index = TradeIndex()
        self._amendments: set[Hashable] = set()
        self._waiting: dict[Hashable, list[TradeEvent]] = {}
        """Busts and corrections whose trade has not come yet."""

    def take(self, event: TradeEvent) -> str:
        """Play one event, and say what it did."""
        if event.trade_id is not None and event.trade_id in NO_EXECUTION:
            event = event._replace(trade_id=None)
        kind, order = self._kind_of(event), self.lots.order_of(event)
        if kind in AMENDMENTS:
            return self._amend(event._replace(event=kind), order)
        keys = self._keys(event, order, self._amount(event))
        if original := next(filter(None, map(self._by_key.get, keys)), None):
            self.lots.note_total(event)
            self._name(original, event)  # a drop copy's bust names the drop copy's id
            return REPEAT_EFFECT
        if lots := self.lots.traded_by(event, kind, order):
            own = self._owner(event, order)
            is_complete = (event.quantity, event.own) == (lots, own)
            trade = event if is_complete else event._replace(quantity=lots, own=own)
            self._made.append(made := RecordedTrade(trade, order.first_id, len(self._made)))
            self._by_key.update(dict.fromkeys(keys, made))
            self._name(made, event)
            self._doubt_reused_id(event, order)
        self.lots.remember(event, order, lots)
        return "made a trade" if lots else "made no trade"

    def finish(self) -> None:
        self.lots.finish()
        self._warn_of_unmatched([event for events in self._waiting.values() for event in events])

    def trades(self, zone: tzinfo) -> list[Trade]:
        """Those that stand, in the order of their rows."""
        standing = (made.event for made in self._made if made.stands)
        return [_trade(event, zone) for event in sorted(standing, key=lambda event: event.row)]

    def _kind_of(self, event: TradeEvent) -> Event:
        """In a table, "amended" and "cancelled" may be said of a trade as well as of an order."""
        kind, rules = event.event, self._rules
        if rules.lists_trades and kind in (Event.REPLACED, Event.CORRECTED):
            is_correction = event.ref_id is not None or self._named(event)
            return Event.CORRECTED if is_correction else Event.UNSAID
        if kind in ENDINGS and rules.may_end_trades:
            return Event.BUSTED if rules.lists_trades or self._named(event) else kind
        return kind

    def _amount(self, event: TradeEvent) -> int | None:
        """The amount that a repeat has in common with its original."""
        has_own_amount = self._rules.has_fill_sizes and event.quantity
        return event.quantity if has_own_amount or event.filled is None else event.filled

    @staticmethod
    def _keys(event: TradeEvent, order: Order, quantity: int | None) -> tuple[Hashable, ...]:
        return trade_keys(
            event.code,
            event.instant // DAY,
            quantity,
            trade_id=event.trade_id,
            match_id=event.match_id,
            order_id=order.first_id if event.account is None else (event.account, order.first_id),
            side=event.side,
        )

    def _doubt_reused_id(self, event: TradeEvent, order: Order) -> None:
        """Warn if a new trade differs from an earlier one only in its quantity."""
        if event.trade_id is None:
            return
        key = self._keys(event, order, None)[0]
        if key in self._ids_used:
            self._notes.warn(
                "trade ids",
                f"the trade id {show(event.trade_id)} comes with two quantities, and both were "
                f"kept; if one corrects the other, remove it, and if not, "
                f"{self._rules.remedies.trade_ids}",
            )
        self._ids_used.add(key)

    def _owner(self, event: TradeEvent, order: Order) -> bool:
        own = order.own if event.own is None else event.own
        if own is None and self._rules.owner_field:
            raise FieldError(self._rules.owner_field, MISSING)
        return own is not False

    def _name(self, made: RecordedTrade, event: TradeEvent) -> None:
        """Let later records name a trade by this event's id, and apply any that came early."""
        if event.trade_id is None:
            return
        name = event.code, event.trade_id
        self._index.add(event.trade_id, made)
        for amendment in self._waiting.pop(name, ()):
            if amendment.instant // DAY >= event.instant // DAY:
                self._apply(amendment)
            else:  # ids start again each day, so it is about an earlier trade
                self._waiting.setdefault((*name, amendment.instant), []).append(amendment)

    def _named(self, event: TradeEvent) -> RecordedTrade | None:
        return self._index.named_by(event, self.lots.order_of(event).first_id)

    def _amend(self, event: TradeEvent, order: Order) -> str:
        keys = self._keys(event._replace(match_id=None), order, event.quantity)
        mark = keys, event.event, event.ref_id
        if keys and mark in self._amendments:
            return REPEAT_EFFECT
        if event.event is Event.CORRECTED and event.quantity is None:
            raise FieldError("quantity", MISSING)
        self._amendments.add(mark)
        order.is_amended = True
        order.filled = order.filled if event.filled is None else event.filled
        return self._apply(event)

    def _apply(self, event: TradeEvent) -> str:
        """Cancel or correct the trade that an event names, or wait for it to come."""
        if (made := self._named(event)) is None:
            self._waiting.setdefault(name_in(event), []).append(event)
            return "made no trade"
        if not made.stands:
            return REPEAT_EFFECT
        old = made.event
        self.lots.order_of(old).is_amended = True
        made.stands = event.event is Event.CORRECTED and bool(event.quantity)
        if event.event is Event.BUSTED:
            return "cancelled a trade"
        made.event = old._replace(
            quantity=event.quantity,
            own=old.own if event.own is None else event.own,
            trade_id=event.trade_id,
            charged=event.charged,
            match_id=old.match_id or event.match_id,
        )
        self._name(made, event)
        return "corrected a trade"

    def _warn_of_unmatched(self, events: list[TradeEvent]) -> None:
        """Warn of busts and corrections that found no trade.

        A cancelled row that names no other is simply a void trade, unless an equal one stands.
        """
        if not events:
            return
        standing = {
            (made.event.code, made.event.quantity, made.event.order_id)
            for made in self._made
            if made.stands
        }
        lost, doubled = [], []
        for event in events:
            names_another = event.ref_id is not None or event.event is Event.CORRECTED
            has_equal = (event.code, event.quantity, event.order_id) in standing
            if names_another or not self._rules.may_end_trades:
                lost.append(event)
            elif has_equal and (event.trade_id is None or event.order_id is not None):
                doubled.append(event)
        if lost:
            self._notes.warn(
                "unmatched",
                f"{counted(len(lost), 'record')} cancelled or corrected a trade that never came, "
                f"so nothing changed; the first names {show(lost[0].ref_id)} in {lost[0].code}. "
                f"Read the days that hold both together, and {self._rules.remedies.unmatched}",
            )
        if doubled:
            self._notes.warn(
                "equal trade",
                f"{counted(len(doubled), 'cancelled row')} made no trade, first in "
                f"{doubled[0].code}, and an equal one still stands; if the row cancels that one, "
                "name the column of its id with columns={'ref_id': header}",
            )


def _trade(event: TradeEvent, zone: tzinfo) -> Trade:
    try:
        return Trade(
            in_zone(event.instant, zone),
            event.code,
            event.quantity or 0,
            bool(event.own),
            trade_id=event.trade_id,
            charged=event.charged,
            match_id=event.match_id,
            order_id=event.order_id,
            side=event.side,
        )
    except InputError as error:
        raise FieldError("contract", str(error), event.row) from None
