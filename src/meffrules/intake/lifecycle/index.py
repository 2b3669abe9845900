"""Finding the order that a report is about, when an order has several ids and any may change."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, TypeAlias

from meffrules.intake.lifecycle.events import AMENDMENTS, FILLS, ON_BOOK, REJECTIONS, STATING, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import Report, Rules
from meffrules.intake.lifecycle.transitions import State

_ById: TypeAlias = dict[Hashable, Any]
"""For each id, its `Order`. Orders that share an id are in a dict, by their side and owner. Of an
order that ended with nothing to remember, only a tuple is kept, which saves most of the memory."""
_RENAMING = frozenset((Event.UNSAID, Event.NEW, Event.REPLACED))
# An enum member is slow to look up.
_UNKNOWN, _LIVE, _PAUSED = State.UNKNOWN, State.LIVE, State.PAUSED
_NEW, _SUSPENDED = Event.NEW, Event.SUSPENDED


class OrderIndex:
    """One contract's orders of today, and those of earlier days that have had fills."""

    def __init__(self, rules: Rules, directory: "Directory") -> None:
        self.rules, self._directory = rules, directory
        self._by_exchange_id: _ById = {}
        self._by_order_id: _ById = {}
        self._by_client_id: dict[object, _ById] = defaultdict(dict)  # by trader
        self._requests: dict[Hashable, Hashable] = {}  # a pending request's id, and its order's
        self._of_earlier_days: dict[Hashable, Order] = {}
        self._remnants: dict[Hashable, Hashable] = {}

    def find(self, report: Report) -> tuple[Order | None, State]:
        """The order that a report names, and the state that the report finds it in.

        An id that a replacement has retired finds its order as ended. An order that comes with the
        state "unknown" is only a forerunner, whose running total the report may go on from.
        """
        if report.exchange_id is not None:
            order = self._named(self._by_exchange_id, report.exchange_id, report, True)
        elif report.order_id is not None:
            order = self._named(self._by_order_id, report.order_id, report, True)
        else:
            order = self.by_client_id(report.client_id, report, True)
        if order is None:
            return self._by_other_ids(report)
        has_its_id = report.order_id is not None and report.order_id == order.order_id
        state = order.state if has_its_id or not _is_retired(order, report) else State.ENDED
        if state is not _LIVE and (replaced := self.replaced_by(report)):
            return replaced, _LIVE
        return order, state

    def is_new(self, report: Report) -> bool:
        """Whether `find` would surely find nothing for a new order that replaces none."""
        is_known = (
            report.order_id in self._by_order_id or report.exchange_id in self._by_exchange_id
        )
        return not (is_known or self._requests or report.order_id is None)

    def only_order(self, report: Report) -> Order | None:
        """The order that `find` would find, if it shares no id and agrees with the report."""
        if report.exchange_id is None:
            order = self._by_order_id.get(report.order_id)
        else:
            order = self._by_exchange_id.get(report.exchange_id)
        agrees = (
            type(order) is Order
            and order.order_id == report.order_id
            and order.side is report.side
            and order.account == report.account
            and order.trader is report.trader
            and not order.is_copied
        )
        return order if agrees else None

    def replaced_by(self, report: Report) -> Order | None:
        """The live order that a report ends by taking its place, in a source with one id."""
        if report.previous_id is None or not (self.rules.keeps_book and report.has_one_id):
            return None
        order = self._by_previous_id(report.previous_id, report)
        if order is None or order.state is not _LIVE:
            return None
        return order if report.previous_id in (order.order_id, order.client_id) else None

    def replaces_unknown(self, report: Report) -> bool:
        return report.has_one_id and self._by_previous_id(report.previous_id, report) is None

    def by_client_id(self, name: Hashable, report: Report, is_best: bool = False) -> Order | None:
        """A rejection at another price is of a second order under the id, unless it names more."""
        order = self._named(self._by_client_id[report.trader], name, report, is_best)
        if order and report.event in REJECTIONS and report.ticks not in (None, order.ticks):
            return None if _is_named_by_client_id_alone(order, report) else order
        return order

    def link(self, order: Order, report: Report) -> None:
        """Let the report's ids name the order. Only a replacement changes those that it has."""
        if (
            report.order_id == order.order_id
            and report.client_id == order.client_id
            and report.exchange_id == order.exchange_id
            and report.trader is order.trader
        ):
            return
        renames = report.event in _RENAMING or report.has_one_id
        name = report.exchange_id
        if name is not None and (renames or order.exchange_id is None):
            order.exchange_id = name
            self._file(self._by_exchange_id, name, order)
        name = report.order_id
        if name is not None and (renames or order.order_id is None):
            order.order_id = name
            self._file(self._by_order_id, name, order)
        if report.client_id is not None:
            if renames or order.client_id is None:
                order.client_id = report.client_id
            self._file(self._by_client_id[report.trader], report.client_id, order)
        best = order.order_id if order.exchange_id is None else order.exchange_id
        order.best_id = order.client_id if best is None else best
        if self._directory.codes is not None:
            self._directory.add(report)

    def add_client_id(self, order: Order, report: Report) -> None:
        self._file(self._by_client_id[report.trader], report.client_id, order)
        self._directory.add(report)

    def note_request(self, report: Report) -> None:
        """Remember which order a pending request is about. Its outcome may give only the new id."""
        if report.previous_id is not None and report.has_one_id:
            self._requests[report.trader, report.best_id] = report.previous_id

    def shrink(self, order: Order) -> None:
        """Save memory: of a plain order that has left, keep only what a stale report needs.

        That is `Order`'s first attributes, in a tuple from which `_named` can make it again.
        """
        if order.executions:
            if order.state is not _PAUSED:
                order.pack()
        elif (
            order.trader is order.exchange_id is order.client_id is None
            and (name := order.order_id) == order.first_id
            and not (order.filled or order.first_event in FILLS or order.last_event is _SUSPENDED)
            and self._by_order_id.get(name) is order
        ):
            remnant = order.first_event, order.own, order.account, order.side, None, order.state
            self._by_order_id[name] = self._remnants.setdefault(remnant, remnant)

    def start_day(self) -> None:
        """Ids start again each day. A running total or a bust may still reach back."""
        indexes = self._by_exchange_id, self._by_order_id, *self._by_client_id.values()
        for order in _orders_in(*indexes):
            order.executions = ()
            for name in _lasting_names(order):
                if order.filled:
                    self._of_earlier_days[name] = order
                else:
                    self._of_earlier_days.pop(name, None)
        for index in (self._by_exchange_id, self._by_order_id, self._by_client_id, self._requests):
            index.clear()

    def names(self) -> Iterator[Hashable]:
        """Each of today's ids. A client's id comes with its trader."""
        yield from (*self._by_exchange_id, *self._by_order_id)
        for trader, index in self._by_client_id.items():
            yield from ((trader, name) for name in index)

    def _by_other_ids(self, report: Report) -> tuple[Order | None, State]:
        """Where the best id names no order, try the others in their order."""
        by_order_id = by_client_id = None
        if report.exchange_id is not None:
            by_order_id = self._named(self._by_order_id, report.order_id, report)
            if by_order_id and report.event is _NEW and by_order_id.exchange_id is not None:
                by_order_id = None  # only a new order starts an identity
        if report.client_id is not None and report.event is not _NEW:
            by_client_id = self.by_client_id(report.client_id, report)
        for order in (by_order_id, by_client_id):
            if order and order.state is _LIVE:
                return order, _LIVE
        if by_order_id and report.event is not Event.UNSAID:
            return by_order_id, by_order_id.state
        previous_id = report.previous_id
        if previous_id is not None and report.best_id is None and report.event in ON_BOOK:
            previous_id = None  # it has no id of its own, and will be refused for that
        if previous_id is None and self._requests:
            previous_id = self._requests.get((report.trader, report.best_id))
        if previous_id is not None and (order := self._by_previous_id(previous_id, report)):
            is_current = previous_id in (order.client_id, order.order_id)
            is_open = order.state in (_LIVE, _PAUSED)
            follows = is_open and (is_current or report.event not in REJECTIONS)
            return order, order.state if follows else _UNKNOWN
        if self._of_earlier_days and (report.filled or report.event in AMENDMENTS):
            return self._of_an_earlier_day(report), _UNKNOWN
        return None, _UNKNOWN

    def _by_previous_id(self, name: Hashable, report: Report) -> Order | None:
        order = self.by_client_id(name, report)
        if order is None and (report.client_id is None or report.repeats_its_id):
            return self._named(self._by_order_id, name, report)
        return order

    def _of_an_earlier_day(self, report: Report) -> Order | None:
        names = _lasting_names(report)
        if report.has_one_id and report.previous_id is not None:
            names += [("order", report.previous_id), (report.trader, report.previous_id)]
        found = filter(None, map(self._of_earlier_days.get, names))
        return next((order for order in found if not order.is_on_other_side(report)), None)

    def _named(
        self, index: _ById, name: Hashable, report: Report, is_best: bool = False
    ) -> Order | None:
        """The order with this id that the report can be about. `is_best` says which id it is."""
        found = index.get(name)
        if found is None:
            return None
        if type(found) is tuple:
            found = index[name] = Order(report.code, *found)
            found.first_id = found.best_id = found.name = found.order_id = name
        if type(found) is dict:
            orders = [o for o in found.values() if self._may_be(o, report, is_best)]
            return max(reversed(orders), key=lambda order: _likeness(order, report), default=None)
        order: Order = found
        is_sure = (
            order.side is report.side
            and order.own is report.own
            and order.account == report.account
            and order.trader is report.trader
            and not order.is_copied
        )
        return order if is_sure or self._may_be(order, report, is_best) else None

    def _may_be(self, order: Order, report: Report, is_best: bool) -> bool:
        """Whether a report can be about an order that has its id, or is about a namesake."""
        rules, is_new, is_live = self.rules, report.event is _NEW, order.state is _LIVE
        is_same_price = report.ticks in (None, order.ticks)
        is_other_owner = order.own is not None and report.own is (not order.own)
        if order.is_on_other_side(report):  # the audit hears of it, if the order changes side
            is_of_this = is_live and is_best and not (is_new or is_other_owner)
            return is_of_this and rules.keeps_book and not rules.ids_per_account
        if rules.ids_per_account and report.account != order.account:
            moves_to_client = is_live and is_other_owner and report.own is False
            return moves_to_client and rules.has_own_accounts and report.ticks == order.ticks
        if report.event in REJECTIONS and is_other_owner:
            return False
        if order.is_copied and _is_named_by_client_id_alone(order, report):
            return False  # on a drop copy, several traders' ClOrdIDs are mixed
        if is_new and (is_other_owner or order.trader is not report.trader):
            return is_same_price or order.has_had(report)
        return True

    def _file(self, index: _ById, name: Hashable, order: Order) -> None:
        found = index.get(name)
        if found is None or type(found) is tuple:
            index[name] = order
        elif found is not order:
            namesakes = {_kind(found): found} if type(found) is Order else found
            namesakes.pop(_kind(order), None)
            namesakes[_kind(order)] = order
            index[name] = order if len(namesakes) == 1 else namesakes


class Directory:
    """The contracts in which each id has been used. It is empty until a report first needs it."""

    def __init__(self) -> None:
        self.codes: dict[Hashable, set[str]] | None = None

    def add(self, report: Report) -> None:
        if self.codes is not None:
            for name in (report.exchange_id, report.order_id, (report.trader, report.client_id)):
                self.codes[name].add(report.code)

    def contract_of(self, report: Report, books: Mapping[str, Any]) -> str:
        """The one contract whose book has a live order with a report's ids, or "".

        Contracts may number their orders separately, so the trader's own ids are tried first.
        """
        if self.codes is None:
            self.codes = defaultdict(set)
            for code, book in books.items():
                for name in book.index.names():
                    self.codes[name].add(code)
        client_ids = (name for name in (report.previous_id, report.client_id) if name is not None)
        names: list[Hashable] = [(report.trader, name) for name in client_ids]
        names += report.exchange_id, report.order_id
        if report.has_one_id:
            names.append(report.previous_id)
        groups = [self.codes[name] for name in names if name is not None and name in self.codes]
        if not groups:
            return ""
        codes = set.intersection(*groups) or groups[0]
        today = (code for code in codes if report.instant in books[code].day)
        found = [code for code in today if books[code].index.find(report)[1] is _LIVE]
        return found[0] if len(found) == 1 else ""


def _lasting_names(of: Order | Report) -> list[Hashable]:
    """The ids that name an order on a later day. A ClOrdID does only if there is no other."""
    ids = ("exchange", of.exchange_id), ("order", of.order_id)
    return [(kind, name) for kind, name in ids if name is not None] or [(of.trader, of.client_id)]


def _orders_in(*indexes: _ById) -> list[Order]:
    """Each order once, in the order of their last reports."""
    entries = (found for index in indexes for found in index.values() if type(found) is not tuple)
    orders = (o for found in entries for o in (found.values() if type(found) is dict else [found]))
    return sorted(dict.fromkeys(orders), key=lambda order: order.instant)


def _is_retired(order: Order, report: Report) -> bool:
    """Whether a report has only ids that the order had before a replacement."""
    if report.exchange_id is not None and report.exchange_id == order.exchange_id:
        return False
    if report.order_id is not None:
        return order.order_id not in (report.order_id, report.previous_id)
    has_only_client_ids = order.order_id is order.exchange_id is None
    return has_only_client_ids and order.client_id not in (report.client_id, report.previous_id)


def _is_named_by_client_id_alone(order: Order, report: Report) -> bool:
    """Whether the report has another OrderID than the order, or is of an order that got none."""
    if report.previous_id is not None or order.order_id in (None, report.order_id):
        return False
    has_its_number = report.exchange_id is not None and report.exchange_id == order.exchange_id
    is_another = report.order_id is not None or report.event in REJECTIONS
    return is_another and not has_its_number and report.client_id is not None


def _kind(order: Order) -> Hashable:
    """Of the orders that share an id, the last of each kind is kept."""
    return order.side, order.own, order.account, order.trader


def _likeness(order: Order, report: Report) -> tuple[bool, ...]:
    """How well a report fits one of the orders that share its id. Earlier points count for more."""
    is_same_owner, is_live = report.own in (None, order.own), order.state is _LIVE
    may_have_moved = report.event in STATING and report.ticks == order.ticks
    return (
        is_live and is_same_owner and report.event is Event.UNSAID,  # it may have changed side
        not order.is_on_other_side(report),
        order.trader is report.trader,
        is_live and (is_same_owner or may_have_moved),
        is_same_owner,
        report.account in (None, order.account),
        is_live,
    )
