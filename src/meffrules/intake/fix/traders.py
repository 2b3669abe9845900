"""Which trader a message is from or for, and which logon it came through."""

from collections.abc import Hashable
from typing import TypeAlias

from attrs import define, field

from meffrules.calendar.instants import SECOND
from meffrules.intake.fix.connections import Connection
from meffrules.intake.fix.other_messages import REQUEST_MESSAGES
from meffrules.intake.fix.sequences import SequenceNumbers
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, Report
from meffrules.market.books import Side

Address: TypeAlias = tuple[str | None, ...]
"""A message's tags 35, 49, 56, 50, 57, 115 and 128."""
_SubIds: TypeAlias = frozenset[tuple[str | None, str]]  # each CompID that has a SubID, with it
CLOCK_SKEW = SECOND
"""By this much a request may seem to follow its answer, or a fill to precede its quote."""


@define(eq=False)
class Trader:
    """Quotes, QuoteIDs, ClOrdIDs and a cancel-all belong to one of these."""

    comp_ids: tuple[str, ...]
    sub_ids: tuple[str, ...]
    connection: Connection
    name: str = field(init=False)
    requested: dict[Hashable, Report] = field(factory=dict)
    """The orders that it asked for, by their ClOrdID, contract and day."""
    sends_quotes: bool = False
    is_answered: bool = False
    """Whether it has had a Quote Status Report."""
    execution_reports: int = 0

    def __attrs_post_init__(self) -> None:
        self.name = "-".join((*self.comp_ids, *self.sub_ids))

    @property
    def likeness_to_a_copy(self) -> tuple[int, bool]:
        """A drop copy has everyone's execution reports, but no quotes or requests of its own."""
        return (0, False) if self.is_answered else (self.execution_reports, not self.requested)

    def side_id(self, side: Side) -> str:
        """The id that is made up for a side of its quotes."""
        return f"{self.name} quote {'bid' if side is Side.BUY else 'ask'}".lstrip()

    def note_request(self, order: Report) -> None:
        self.requested.setdefault((order.client_id, order.code, order.instant // DAY), order)

    def has_asked_for(self, report: Report | Order) -> bool:
        """Whether it had asked for an order with a report's ClOrdID, side and price."""
        keys = (report.client_id, report.code, report.instant // DAY), (report.client_id, "", 0)
        return any(
            asked.instant <= report.instant + CLOCK_SKEW
            and (asked.side is None or report.side in (None, asked.side))
            and (asked.ticks is None or report.ticks in (None, asked.ticks))
            for asked in filter(None, map(self.requested.get, keys))
        )


Route: TypeAlias = tuple[SequenceNumbers, Connection, Trader]


class Routes(dict[Address, Route]):
    """The route of each address, worked out when it is first asked for."""

    def __init__(self) -> None:
        self.sequences: dict[tuple[Connection, str | None], SequenceNumbers] = {}
        self.traders: dict[Hashable, Trader] = {}
        # For each pair of CompIDs, by the SubIDs of each logon. None is from before any logon.
        self._connections: dict[Hashable, dict[_SubIds | None, Connection]] = {}

    def __missing__(self, address: Address) -> Route:
        kind, sender, target, sender_sub, target_sub, on_behalf_of, deliver_to = address
        comp_ids = tuple(sorted(filter(None, (sender, target))))
        pairs = (sender, sender_sub), (target, target_sub)
        logons = self._connections.setdefault(comp_ids, {})
        connection = self._connection(logons, frozenset((c, s) for c, s in pairs if s), kind == "A")
        own = (sender_sub, on_behalf_of) if kind in REQUEST_MESSAGES else (target_sub, deliver_to)
        key = comp_ids, tuple(filter(None, own))
        trader = self.traders.get(key) or self.traders.setdefault(key, Trader(*key, connection))
        trader.is_answered |= kind == "AI"
        if kind in ("8", "AI"):
            trader.connection = connection
        sequence = self.sequences.setdefault((connection, sender), SequenceNumbers())
        self[address] = sequence, connection, trader
        return self[address]

    @property
    def may_have_a_copy(self) -> bool:
        return sum(trader.execution_reports > 0 for trader in self.traders.values()) > 1

    def _connection(
        self, logons: dict[_SubIds | None, Connection], sub_ids: _SubIds, is_logon: bool
    ) -> Connection:
        """A message whose SubID has no logon of its own came through that of its CompIDs."""
        if is_logon and sub_ids not in logons:
            logons[sub_ids] = logons.pop(None) if None in logons else Connection()
            self.clear()  # earlier addresses may belong to this logon from now on
        if not logons:
            logons[None] = Connection()

        def fit(logon: _SubIds | None) -> tuple[bool, int, int]:
            own, given = dict(logon or ()), dict(sub_ids)
            agrees = all(given.get(comp_id, sub_id) == sub_id for comp_id, sub_id in own.items())
            return agrees, len(own.items() & sub_ids), -len(own)

        return logons[max(logons, key=fit)]
