"""Guessing what the rows of a table of trades are."""

from itertools import pairwise

from meffrules._base.errors import RecordError, show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.clue import Clue, cells_of, counts, instant_reader
from meffrules.intake.layouts.headers import header_key, is_one_of
from meffrules.intake.layouts.vocabulary import EVENTS
from meffrules.intake.lifecycle.events import ENDINGS, FILLS, STATING, Event
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import is_blank


class TradeRows(Clue):
    """Whether rows are trades or orders' events, what their quantity is, and which way they run."""

    def take(self, table: Binding, block: Block) -> None:
        is_fills_own = "quantity" in table.named or is_one_of(
            table.key("quantity"), *spellings.LAST_SIZE
        )
        has_orders = any(field in table for field in ("order_id", "filled", "remaining"))
        if not table.layout.sizes and has_orders and not is_fills_own:
            self.settings["sizes"] = "total"
            self._require_order_ids(table, block)
        words = table.event_words(block)
        has_only_a_size = not (is_fills_own or table.places.keys() & {"filled", "remaining"})
        if has_orders and has_only_a_size and table.layout.sizes in (None, "remaining"):
            self._doubt_sizes(table, block)
        if table.layout.lists_trades is None:
            if words:
                self.settings["lists_trades"] = self._lists_trades(table, block, words)
            else:
                self.settings["lists_trades"] = not (is_fills_own or has_orders)
        if {"t", "f"} <= words:
            self.doubts["prints"] = (
                "rows marked T and rows marked F were each read as trades; if both report the same "
                "executions, pass words={'event': {'T': 'pending'}}, and if not, "
                "{'T': 'hidden fill'}"
            )
        if table.layout.newest_first is None and _runs_backwards(table, block):
            self.settings["newest_first"] = True

    def _doubt_sizes(self, table: Binding, block: Block) -> None:
        """A fill's size may be what is left. A filled order would show that, by its 0."""
        events = set(table.events(block))
        has_live_orders = events & STATING - {Event.UNSAID} and not table.layout.lists_trades
        fills = events & FILLS
        if has_live_orders and (fills == {Event.FILL} or (fills and table.layout.sizes)):
            self.doubts["sizes"] = (
                f"on a fill, column {show(table.header('quantity'))} was read as the lots taken; "
                "confirm that with sizes='change', or if it is what is left, use "
                "orders_from(table, sizes='remaining').trades"
            )

    def _lists_trades(self, table: Binding, block: Block, words: set[str]) -> bool:
        """In a list of trades, "new" means a trade. Among an order's events it does not."""
        events = set(table.events(block))
        of_orders = spellings.WORD_HEADERS["time_in_force"]
        if (
            "fix" in (table.layout.codes.get("event"), table.layout.codes.get("status"))
            or any(is_one_of(header_key(header), *of_orders) for header in table.headers)
            or events.intersection(FILLS)
            or ("event" in table and "event" in table.named)
        ):
            return False
        has_ids = not all(map(is_blank, cells_of(table, block, "trade_id")))
        has_trade_ids = has_ids and not is_one_of(table.key("trade_id"), *spellings.EXEC_ID)
        if table.places.keys() & {"filled", "remaining"}:
            if has_trade_ids:
                self.doubts["new"] = (
                    "the rows have trade ids and none is a fill, but they have an order's amounts, "
                    "so they were read as its events; confirm it with lists_trades=False, or if "
                    "each is a trade, pass lists_trades=True"
                )
            return False
        of_live_orders = (Event.RESTATED, Event.REPLACED, Event.PENDING, Event.EXPIRED)
        telling = words - {"confirmed", "booked", "settled", "pending", "amended"}
        says_live = any(EVENTS.get(word) in of_live_orders for word in telling)
        has_live_orders = says_live and "order_id" in table and not has_ids
        if has_trade_ids or not (Event.NEW in events or has_live_orders):
            return True
        follows = events & {*ENDINGS, Event.REPLACED, Event.PENDING}
        if Event.NEW in events and "order_id" in table and follows:
            return False
        self.doubts["new"] = (
            f"no row of column {show(table.header('event' if 'event' in table else 'status'))} is "
            "a fill, so new, closed and open rows were read as trades; confirm it with "
            "lists_trades=True, or if they are about orders, pass lists_trades=False"
        )
        return True

    def _require_order_ids(self, table: Binding, block: Block) -> None:
        if "order_id" in table or not is_one_of(table.key("filled"), *spellings.CUMULATIVE):
            return
        amounts = (counts(table, block, field) for field in ("quantity", "filled"))
        for number, quantity, filled in zip(block.numbers.cells(), *amounts, strict=True):
            if filled and not (quantity and filled >= quantity):
                problem = (
                    "a running total needs the order's id; name it with "
                    "columns={'order_id': header}, or each fill's amount with {'quantity': header}"
                )
                self.refusal = RecordError(number, table.header("filled"), filled, problem)
                return


def _runs_backwards(table: Binding, block: Block) -> bool:
    read = instant_reader(table, table.layout.tz)
    times, days = cells_of(table, block, "time"), cells_of(table, block, "date")
    first, last = read(times[0], days[0]), read(times[-1], days[-1])
    if not (first and last and first > last):
        return False
    return all(a >= b for a, b in pairwise(filter(None, map(read, times, days))))
