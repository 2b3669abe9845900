"""Tables made of mappings: a mapping for each row, or labelled cells for each column."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from meffrules._base.errors import InputError, RecordError, show
from meffrules.intake.sources.columns import Column
from meffrules.intake.sources.rows import STREAMED_PAST, Source, Wanted, in_blocks
from meffrules.intake.values.cells import is_blank


def aligned(given: dict[Any, Any], column_of: Callable[[Any, object], Column]) -> dict[Any, Column]:
    """Columns that label their rows, as pandas' series do, are paired by label."""
    columns = {key: column_of(cells, key) for key, cells in given.items()}
    labels = {key: list(cells.keys()) for key, cells in given.items() if hasattr(cells, "keys")}
    first = next(iter(labels.values()), [])
    for key, own in labels.items():
        if own != first:
            if not len(own) == len(first) == len(set(first)) or set(own) != set(first):
                raise InputError(
                    f"column {show(key)} labels its rows unlike {show(next(iter(labels)))}; "
                    "pass them as one dataframe, or as lists to pair them by position"
                )
            places = {label: place for place, label in enumerate(own)}
            columns[key] = columns[key].take([places[label] for label in first])
    return columns


def from_mappings(given: Iterator[object], wanted: Wanted, *, is_stream: bool) -> Source:
    """The header is every key of every row, or of a stream's first rows."""
    mappings = (_as_mapping(number, row) for number, row in enumerate(given, 1))
    top = list(islice(mappings, STREAMED_PAST + 1 if is_stream else None))
    keys = [key for key in dict.fromkeys(chain.from_iterable(top)) if key is not None]
    wanted.require(keys)
    known, needed_keys = set(keys), {keys[index] for index in wanted.needed(keys, as_keys=True)}

    def rows() -> Iterator[list[object]]:
        for number, cells in enumerate(chain(top, mappings), 1):
            if cells.keys() != known and not all(map(is_blank, cells.values())):
                new = (key for key in cells.keys() - known if wanted.matters(key, cells[key]))
                for key in (*needed_keys.difference(cells), *new):
                    problem = f"only some rows have {show(key)}; give it in all, even as None"
                    raise RecordError(number, None, cells, problem)
            yield list(map(cells.get, keys))

    return Source(keys, in_blocks(rows(), keys, wanted, 1))


def _as_mapping(number: int, row: Any) -> Mapping[Any, Any]:
    if isinstance(row, Mapping):
        if None in row and not all(map(is_blank, row[None])):  # csv.DictReader's surplus
            problem = "the row has more fields than the header; correct it"
            raise RecordError(number, None, row[None], problem)
        return row
    if hasattr(row, "columns"):
        raise InputError("this is a series of tables; read each one, and pass those to score_month")
    if hasattr(row, "_asdict"):  # named tuples, and SQLAlchemy's rows
        return dict(row._asdict())
    if names := getattr(getattr(row, "dtype", None), "names", None):  # numpy's records
        return dict(zip(names, row, strict=True))
    if hasattr(row, "keys"):  # sqlite3.Row
        return dict(row)
    raise RecordError(number, None, row, "the row has no column names; pass each row as a mapping")
