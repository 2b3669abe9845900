"""The trades that an order's steps make, and which stand once busts and corrections are in."""

from collections import Counter
from collections.abc import Hashable
from datetime import tzinfo
from decimal import Decimal
from typing import NamedTuple

from attrs import define

from meffrules._base.errors import show
from meffrules._base.text import counted
from meffrules.calendar.instants import in_zone
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.contracts.parser import parse_code
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.lifecycle.amounts import lots_traded, starts_again
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import ENDINGS, FILLS, REPEAT, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, NO_EXECUTION, Report, Rules
from meffrules.intake.lifecycle.transitions import State
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.books import Side
from meffrules.market.trade_identity import trade_keys
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason

SPREADS_OWN_FILL = "a spread's own fill is no trade, as its legs are"
_MAY_BE_FILLS = FILLS | {Event.UNSAID}


@define(eq=False, weakref_slot=False)
class Fill:
    """A trade as it was last corrected. A cancelled one has no lots."""

    row: int
    instant: int
    code: str
    lots: int
    own: bool
    side: Side | None
    order_id: Hashable
    trade_id: Hashable
    match_id: Hashable
    charged: Decimal | None = None

    def trade(self, zone: tzinfo) -> Trade:
        return Trade(
            in_zone(self.instant, zone),
            self.code,
            self.lots,
            self.own,
            trade_id=self.trade_id,
            charged=self.charged,
            match_id=self.match_id,
            order_id=self.order_id,
            side=self.side,
        )


class _Keys(NamedTuple):
    """What a fill has in common with other reports of the same trade."""

    of_repeat: tuple[Hashable, ...]
    of_copy: Hashable
    """A FIX message to another trader may share no id with it. None for a table's row."""


_NO_KEYS = _Keys((), None)


class Trades:
    """The trades of one table or log.

    A fault in a trade is kept in `fault` and not raised, since the book may still be wanted.
    """

    def __init__(self, rules: Rules, notes: Notes, audit: Audit) -> None:
        self.rules, self.notes, self.audit = rules, notes, audit
        self.effects: Counter[str] = Counter()
        self.fault: FieldError | None = None
        self._fills: list[Fill] = []
        self._by_key: dict[Hashable, Fill] = {}
        self._by_copy_key: dict[Hashable, tuple[Fill, list[object]]] = {}
        """Each trade with the traders who have been told of it, in that order."""
        self._ids_used: set[Hashable] = set()
        self._names = _Names()
        self._amendments: set[Hashable] = set()
        self._waiting: dict[Hashable, list[tuple[Order, Report]]] = {}
        """Busts and corrections whose trade has not come yet."""
        self._with_totals: dict[Order, Report] = {}  # and the last report of each
        self._totals_seen: set[Hashable] = set()  # each contract, with each total reached in it

    def standing(self) -> list[Fill]:
        return [fill for fill in self._fills if fill.lots]

    def take(self, order: Order, report: Report, left: int | None = None) -> bool:
        """Raise an order's filled lots by what a report trades. False if it is a repeat.

        `left` is what the report leaves in the book, if it changes that.
        """
        total, keys = report.filled, _keys(order, report)
        is_new = not self._is_repeat(order, report, keys)
        if is_new and order.filled and starts_again(order, report):
            self._check_total(order)
            order.filled = order.traded = 0
        try:
            lots = lots_traded(order, report, left, self.rules, self.notes) if is_new else 0
            if lots:
                self._add(order, report, lots, keys)
        except FieldError as error:
            lots = 0
            if report.is_of_spread and report.event in FILLS:
                lots = report.last_size or 0
            else:
                self._refuse(report, error.field, error.problem)
        if total and order.first_id is not None:
            if not order.filled:
                self._explain_first_total(order, report, total, lots)
            if not self.rules.has_unique_ids:
                self._totals_seen.add((report.code, total))
            self._with_totals[order] = report
            order.filled = total if order.is_amended else max(total, order.filled)
        elif report.event in FILLS:
            order.filled += lots
        order.traded, order.size = order.traded + lots, report.size
        return is_new

    def note_repeat(self, order: Order, report: Report) -> None:
        """A drop copy's bust names the drop copy's ExecID, so a repeat gives a trade a new name."""
        if not self._is_repeat(order, report, _keys(order, report)):
            self.effects[REPEAT] += 1

    def amend(self, order: Order, report: Report) -> None:
        """Cancel or correct the trade that a report names, or wait for it to come."""
        ids = report.exec_id, report.trader, report.ref_id, order.first_id, report.side
        mark = report.code, report.instant // DAY, report.event, _amount(report), *ids
        if report.exec_id not in NO_EXECUTION and mark in self._amendments:
            self.effects[REPEAT] += 1
        elif report.event is Event.CORRECTED and _own_amount(report) is None:
            self._refuse(report, "last_size", MISSING)
        else:
            self._amendments.add(mark)
            _lower_total(order, report)
            self.effects[self._apply(order, report)] += 1

    def has_trade_named_by(self, report: Report) -> bool:
        return self._names.find(None, report) is not None

    def finish(self, *, cancels_rows: bool = False) -> None:
        """`cancels_rows` says that a bust which names no other trade may just be a void row."""
        for order in list(self._with_totals):
            self._check_total(order)
        unmatched = [report for waiting in self._waiting.values() for _, report in waiting]
        standing = {(fill.code, fill.lots, fill.order_id) for fill in self._fills if unmatched}
        lost, doubled = [], []
        for report in unmatched:
            has_equal = (report.code, _own_amount(report), report.best_id) in standing
            if report.ref_id is not None or report.event is Event.CORRECTED or not cancels_rows:
                lost.append(report)
            elif has_equal and (report.exec_id is None or report.order_id is not None):
                doubled.append(report)
        if lost:
            self.notes.warn(
                "unmatched",
                f"{counted(len(lost), 'record')} cancelled or corrected a trade that never came, "
                f"so nothing changed; the first names {show(lost[0].ref_id)} in {lost[0].code}. "
                f"Read the days that hold both together, and {self.rules.remedies.unmatched}",
            )
        if doubled:
            self.notes.warn(
                "equal trade",
                f"{counted(len(doubled), 'cancelled row')} made no trade, first in "
                f"{doubled[0].code}, and an equal one still stands; if the row cancels that one, "
                "name the column of its id with columns={'ref_id': header}",
            )

    def _refuse(self, report: Report, field: str, problem: str) -> None:
        self.fault = self.fault or FieldError(field, problem, report.row)

    def _explain_first_total(self, order: Order, report: Report, total: int, lots: int) -> None:
        """A table may give a replaced order a new id with no link, and its total goes on."""
        started_empty = order.first_event is Event.NEW and order.state is not State.UNKNOWN
        is_known_by_end = report.event is order.first_event and report.event in ENDINGS
        may_be_earlier = self.rules.has_fill_sizes and (report.code, total) in self._totals_seen
        if (report.code, total - lots) in self._totals_seen and not started_empty:
            order.traded = total - lots
        elif is_known_by_end and may_be_earlier:
            self.notes.warn(
                "first total",
                f"the order {show(report.best_id)} in {report.code} is known only by its end, "
                "whose running total made a trade; if it is an earlier order under a new id, "
                "name the old id's column with columns={'previous_id': header}",
            )

    def _is_repeat(self, order: Order, report: Report, keys: _Keys) -> bool:
        """Whether a report is of a trade that has been made. If so, it is counted as a repeat."""
        if keys is _NO_KEYS:
            return False
        fill = next(filter(None, map(self._by_key.get, keys.of_repeat)), None)
        if fill := fill or self._copied_by(report, keys.of_copy):
            self._name(fill, order, report)
            self.effects[REPEAT] += 1
        return fill is not None

    def _copied_by(self, report: Report, key: Hashable) -> Fill | None:
        """The trade of which a report is another trader's copy.

        After a bust, or on a quote's next side, a new trade may reach the same running total. So a
        report of another time is a copy only if the trade stands, and its trader has not had it.
        """
        if key not in self._by_copy_key:
            return None
        fill, told = self._by_copy_key[key]
        is_of_same_time = abs(report.instant - fill.instant) < OBSERVATION_INTERVAL
        may_be_late_copy = fill.lots and report.trader not in told
        if report.trader is told[0] or not (is_of_same_time or may_be_late_copy):
            return None
        told.append(report.trader)
        return fill

    def _add(self, order: Order, report: Report, lots: int, keys: _Keys) -> None:
        for field, value in (("contract", report.code), ("time", report.instant)):
            if not value:
                raise FieldError(field, "a trade needs a valid one; correct the cell")
        if report.is_of_spread:
            self.notes.note_unscored(Reason.OTHER_ROW, report.code, SPREADS_OWN_FILL)
            return
        if parse_code(report.code).product in LEG_PRODUCT:
            problem = "is a spread or strategy, whose legs MEFF books as trades of their own"
            raise FieldError("contract", f"{report.code} {problem}; pass its legs")
        trade_id = None if report.exec_id in NO_EXECUTION else report.exec_id
        whose = self._owner(order, report), _side(order, report), report.best_id
        ids = trade_id, report.match_id
        fill = Fill(report.row, report.instant, report.code, lots, *whose, *ids, report.charged)
        self._fills.append(fill)
        self._by_key.update(dict.fromkeys(keys.of_repeat, fill))
        if keys.of_copy:
            self._by_copy_key[keys.of_copy] = fill, [report.trader]
        self.effects["made a trade"] += 1
        self._name(fill, order, report)
        if trade_id is None:
            return
        of_order = order.first_id, report.account, fill.side
        used = fill.code, fill.instant // DAY, report.trader, trade_id, *of_order
        if used in self._ids_used:
            self.notes.warn(
                "trade ids",
                f"the trade id {show(trade_id)} comes with two quantities, and both were kept; if "
                f"one corrects the other, remove it, and if not, {self.rules.remedies.trade_ids}",
            )
        self._ids_used.add(used)

    def _owner(self, order: Order, report: Report) -> bool:
        own, field = order.own if report.own is None else report.own, self.rules.owner_field
        if own is None and field and not self.rules.keeps_book:
            raise FieldError(field, MISSING)
        if own is None and field:
            self.notes.warn(
                "owner",
                f"nothing says whose a fill in {report.code} is, so it was taken for the member's; "
                f"if it is a client's, give its {field}",
            )
        return own is not False

    def _name(self, fill: Fill, order: Order, report: Report) -> None:
        """Let later records name a trade by this report's id, and apply any that came early."""
        if report.exec_id in NO_EXECUTION:
            return
        name = report.code, report.exec_id
        self._names.add(fill, order, report)
        for its_order, amendment in self._waiting.pop(name, ()):
            if amendment.instant // DAY >= report.instant // DAY:
                self._apply(its_order, amendment)
            else:  # ids start again each day, so it is about an earlier trade, and waits for good
                self._waiting.setdefault(amendment, []).append((its_order, amendment))

    def _apply(self, order: Order, report: Report) -> str:
        if (found := self._names.find(order, report)) is None:
            self._waiting.setdefault(_name_in(report), []).append((order, report))
            return "made no trade"
        fill, its_order = found
        if not fill.lots:
            return REPEAT
        _lower_total(its_order, report)
        if report.event is Event.BUSTED:
            fill.lots = 0
            return "cancelled a trade"
        fill.lots, fill.charged = _own_amount(report) or 0, report.charged
        fill.own = fill.own if report.own is None else report.own
        fill.trade_id = None if report.exec_id in NO_EXECUTION else report.exec_id
        fill.match_id = fill.match_id or report.match_id
        self._name(fill, its_order, report)
        return "corrected a trade"

    def _check_total(self, order: Order) -> None:
        if (last := self._with_totals.pop(order, None)) and not order.is_amended:
            self.audit.check_total(last, order.traded, order.filled)


class _Names:
    """Trades by their ids. Most records hold no bust, so nothing is indexed until one comes."""

    def __init__(self) -> None:
        self._unindexed: list[tuple[Fill, Order, Report]] = []
        # By contract and trade id, and then by each id of the order, or by None if it has none.
        self._by_id: dict[Hashable, dict[Hashable, list[tuple[Fill, Order, Report]]]] = {}

    def add(self, fill: Fill, order: Order, report: Report) -> None:
        self._unindexed.append((fill, order, report))

    def find(self, order: Order | None, report: Report) -> tuple[Fill, Order] | None:
        """The trade with the id that a report names, on the report's own order.

        Among several, prefer in turn: one named so to the same trader, a bust's own quantity, the
        latest day, one that still stands, the report's own side, and the last.
        """
        for fill, its_order, its_report in self._unindexed:
            by_order = self._by_id.setdefault((its_report.code, its_report.exec_id), {})
            for order_id in _order_ids(its_order, its_report) or [None]:
                by_order.setdefault(order_id, []).append((fill, its_order, its_report))
        self._unindexed.clear()
        by_order, order_ids = self._by_id.get(_name_in(report), {}), _order_ids(order, report)

        def fit(named: tuple[Fill, Order, Report]) -> tuple[int, ...]:
            fill, _, its_report = named
            return (
                its_report.trader is report.trader,
                report.event is Event.BUSTED and _own_amount(its_report) == _own_amount(report),
                fill.instant // DAY,
                bool(fill.lots),
                fill.side == report.side,
                fill.instant,
                fill.row,
            )

        keys = [*order_ids, None] if order_ids else by_order
        found = [named for key in keys for named in by_order.get(key, ())]
        if not order_ids and report.ref_id is None:
            found = [named for named in found if _may_be_void(named[0], named[2], report)]
        return max(found, key=fit)[:2] if found else None


def _may_be_void(fill: Fill, its_report: Report, report: Report) -> bool:
    """Ids may start again each day, so an id alone voids no earlier day's trade of other lots."""
    is_void = report.event in (Event.CANCELLED, Event.BUSTED)
    has_other_lots = _own_amount(report) not in (None, 0, fill.lots, _own_amount(its_report))
    return not (is_void and has_other_lots and fill.instant // DAY != report.instant // DAY)


def _keys(order: Order, report: Report) -> _Keys:
    if report.event not in _MAY_BE_FILLS:
        return _NO_KEYS
    exec_id, match_id, total = report.exec_id, report.match_id, report.filled
    place, side = (report.code, report.instant // DAY, _amount(report)), _side(order, report)
    whose = order.account if report.account is None else report.account, order.first_id
    of_repeat = trade_keys(
        *place,
        trade_id=None if exec_id in NO_EXECUTION else (report.trader, exec_id),
        match_id=None if match_id is None else (match_id, total),
        order_id=whose,
        side=side,
    )
    return _Keys(of_repeat, report.trader and (*place, whose, side, total or report.instant))


def _name_in(report: Report) -> Hashable:
    return report.code, report.exec_id if report.ref_id is None else report.ref_id


def _order_ids(order: Order | None, report: Report) -> set[Hashable]:
    """A trader's ClOrdIDs may equal other orders' numbers, so they count only if they are all."""
    ids = {report.best_id, report.order_id, order and order.first_id}
    return (ids | {report.previous_id} if report.has_one_id else ids) - {None}


def _own_amount(report: Report) -> int | None:
    """A fill's own lots. In FIX, the size is always the order's."""
    return report.size if report.last_size is None and not report.trader else report.last_size


def _amount(report: Report) -> int | None:
    """The amount that a repeat has in common with its original."""
    return report.last_size or (_own_amount(report) if report.filled is None else report.filled)


def _side(order: Order, report: Report) -> Side | None:
    side = report.side if type(report.side) is Side else order.side
    return side if type(side) is Side else None


def _lower_total(order: Order, amendment: Report) -> None:
    """Systems differ on what a bust does to the running total, so its own report decides."""
    order.is_amended = True
    order.filled = order.filled if amendment.filled is None else amendment.filled
