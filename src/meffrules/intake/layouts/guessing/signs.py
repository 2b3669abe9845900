"""Guessing what a minus sign means."""

from decimal import Decimal
from functools import partial

from meffrules._base.errors import InputError, show
from meffrules._base.exact import total
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.candidates import or_none
from meffrules.intake.layouts.guessing.clue import Clue
from meffrules.intake.lifecycle.events import ENDINGS, Event
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import is_blank, is_negative
from meffrules.intake.values.numbers import NumberReader
from meffrules.market.books import Side

_MAY_UNDO = (*ENDINGS, Event.BUSTED, Event.CORRECTED)


class NegativeSales(Clue):
    """Set `signed_sizes` if any sale is negative. Reading then checks that all are."""

    def take(self, table: Binding, block: Block) -> None:
        field = next((f for f in ("quantity", "size", "remaining") if f in table), None)
        if table.layout.signed_sizes is not None or self.settings or field is None:
            return
        if "side" not in table:
            has_sales = "side" in table.named and field == "quantity"
        elif has_sales := block.columns[table.places[field]].has_negatives():
            negative = table.where(block, field, is_negative)
            rows = zip(table.words("side", negative), table.events(negative), strict=True)
            has_sales = any(side is Side.SELL and event not in _MAY_UNDO for side, event in rows)
        self.settings = {"signed_sizes": True} if has_sales else {}


class NegativeCharges(Clue):
    """Whether charges are written as negative numbers. Charges outweigh their refunds."""

    def take(self, table: Binding, block: Block) -> None:
        price = partial(or_none, NumberReader(table.layout.decimal).price)
        if "contract" in table:  # a lump sum may refund more than this statement charges
            block = table.where(block, "contract", lambda cell: not is_blank(cell))
        columns = [
            block.columns[table.places[f]] for f in table.parts("amount") + table.parts("charged")
        ]
        amounts = [Decimal(str(n)) for column in columns for n in column.mapped(price) if n]
        negative = sum(amount < 0 for amount in amounts)
        if "charged" in table and "charged" not in table.named:
            has_text = any(price(c) is None and not is_blank(c) for c in columns[0].distinct())
            if has_text or 0 < negative < len(amounts):
                self._leave_out(table, "a cell that is no number" if has_text else "both signs")
                return
        if not amounts or table.layout.negative_charges is not None or "debit_credit" in table:
            return
        # Every charge may have a refund, so the two signs may be equally common.
        net = total(amounts)
        if net and 2 * (negative if net < 0 else len(amounts) - negative) >= len(amounts):
            self.settings = {"negative_charges": net < 0}
        elif "amount" in table:
            self.refusal = InputError(
                "the amounts have both signs, and it is unclear which "
                "are refunds; pass negative_charges=True if charges are negative, or False if not"
            )

    def _leave_out(self, table: Binding, fault: str) -> None:
        layout, header = table.layout, table.header("charged")
        columns = {field: own for field, own in layout.columns.items() if field != "charged"}
        self.settings = {"columns": columns, "ignore": (*layout.ignore, header)}
        self.doubts["charged"] = (
            f"column {show(header)} was not read as what each trade was charged, since it has "
            f"{fault}; correct it, read it with charges_from, or pass columns={{'charged': None}}"
        )
