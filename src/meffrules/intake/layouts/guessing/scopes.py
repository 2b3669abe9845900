"""Doubting an exclusion that seems to cover the whole market."""

from meffrules._base.errors import RecordError, show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.clue import Clue
from meffrules.intake.layouts.headers import header_key, is_one_of
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import is_blank
from meffrules.intake.values.shares import mentions_share, names_market


class WholeMarket(Clue):
    """Excusing every underlying by mistake could turn a lost month into a fulfilled one."""

    def take(self, table: Binding, block: Block) -> None:
        if "kind" not in table or ("underlying" in table.named and "underlying" not in table):
            return
        remedy = (
            "name the column of underlyings with columns={'underlying': header}, "
            "or pass columns={'underlying': None} if each row covers the whole market"
        )
        vouched = set(map(header_key, self.given.ignore))
        scopes = [table.places[field] for field in ("underlying", "contract") if field in table]
        unread = [i for i in table.unread() if header_key(table.names[i]) not in vouched]
        for number, cells in zip(block.numbers.cells(), block.rows(), strict=True):
            if any(map(names_market, cells)) or not all(is_blank(cells[i]) for i in scopes):
                continue
            for index in (i for i in (*unread, table.places["kind"]) if not is_blank(cells[i])):
                cell, key, header = cells[index], header_key(table.names[index]), table.names[index]
                is_free = not is_one_of(key, spellings.HARMLESS)
                if mentions_share(cell) or (is_free and is_one_of(key, spellings.SCOPE)):
                    problem = f"it suggests less than the whole market; {remedy}"
                    self.refusal = self.refusal or RecordError(number, header, cell, problem)
                is_name = isinstance(cell, str) and any(map(str.isalpha, cell)) and index in unread
                if is_name and is_free and "underlying" not in table:
                    self.doubts["scope"] = (
                        f"column {show(header)} was left out, so its rows excuse the whole market; "
                        f"{remedy}"
                    )
