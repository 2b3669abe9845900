"""One pass over a table, from blocks of cells to blocks of fields, with every row accounted for."""

from collections.abc import Callable, Iterable, Iterator

from meffrules._base.checks import T
from meffrules._base.errors import RecordError, show
from meffrules.intake.layouts.headers import header_name
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.options import Options
from meffrules.intake.records.context import Context
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.screening import screened, without_subtotals
from meffrules.intake.sources.columns import Block
from meffrules.intake.summary import Summary


class Reader:
    """Reads each block under the layout that its survey has at that moment."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self.survey, self.context = survey, Context(survey.kind, survey.table, options)
        self.notes = self.context.notes
        self._has_rows = False

    def screened(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Each block's records. A block with none is dropped."""
        for given in blocks:
            if (block := screened(self.context, given)).length:
                yield block

    def fields(self, block: Block) -> Fields:
        """A block that the survey has seen, ready to be read."""
        self.survey.check()
        self.context.follow(self.survey.table)
        self._has_rows = True
        return Fields(self.context, block)

    def prepared(self, blocks: Iterable[Block], prepare: Callable[[Fields], T]) -> Iterator[T]:
        """What `prepare` makes of each block. It may be called twice, so it must only read."""
        for block in blocks:
            try:
                yield prepare(self.fields(block))
            except RecordError:
                # Looking for subtotals is slow, so it waits until a row has been refused.
                rest = without_subtotals(self.context, block)
                if rest.length == block.length:
                    raise
                if rest.length:
                    yield prepare(self.fields(rest))

    def warn_so_far(self) -> None:
        for topic, text in self.survey.doubts():
            self.notes.warn(topic, text)

    def finish(self) -> None:
        """Note what only the whole table can show."""
        self.survey.check(is_done=True)
        self.warn_so_far()
        own_accounts, table = self.context.options.own_accounts, self.context.table
        if own_accounts and self._has_rows and not self.context.has_own_rows:
            where = f"row of column {show(table.header('account'))}"
            self.notes.warn("own", own_accounts.never_seen(where))

    def summary(self) -> Summary:
        table = self.survey.table
        read = sorted(table.places, key=table.places.__getitem__)
        unread = tuple(header_name(table.headers[index]) for index in table.unread())
        return self.notes.summary({field: table.header(field) for field in read}, unread)
