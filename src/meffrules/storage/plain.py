"""Strict reading of JSON-ready data: exact types, no unknown keys, and a path to each fault."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple

from meffrules._base.checks import read_choice
from meffrules._base.errors import DefinitionError, InputError, located, show
from meffrules._base.exact import read_amount, read_count
from meffrules.calendar.instants import read_instant, to_instant, to_time, write_instant


class Form(NamedTuple):
    """How one kind of value is written as plain data, and read back."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _exactly(kind: type, wanted: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if type(value) is not kind:
            raise InputError(f"{show(value)} is of the wrong type; write {wanted}")
        return value

    return read


def from_text(wanted: str, pattern: str, make: Callable[[str], Any]) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        try:
            if isinstance(value, str) and re.fullmatch(pattern, value):
                return make(value)
        except (ValueError, ArithmeticError):
            pass
        raise InputError(f"{show(value)} cannot be read; write {wanted}")

    return read


def _read_seconds(value: Any) -> timedelta:
    if not 0 < WHOLE.read(value) <= 86_400:
        raise InputError(f"{show(value)} is no length within a day; write seconds, 1 to 86400")
    return timedelta(seconds=value)


def _read_time(text: str) -> datetime:
    return to_time(read_instant(text))


_read_list = _exactly(list, "a list")

TEXT = Form(str, _exactly(str, "text"))
WHOLE = Form(int, _exactly(int, "a whole number"))
FLAG = Form(bool, _exactly(bool, "true or false"))
SECONDS = Form(lambda span: span // timedelta(seconds=1), _read_seconds)
DAY = Form(date.isoformat, from_text("a date like '2024-06-11'", ".{10}", date.fromisoformat))
TIME = Form(
    lambda moment: write_instant(to_instant(moment)),
    from_text("a time like '2024-07-01T09:00:00+02:00'", ".{,40}", _read_time),
)
COUNT = Form(int, lambda value: read_count(WHOLE.read(value), "count"))
AMOUNT = Form(
    lambda amount: f"{Decimal(amount):f}",
    from_text("text like '0.05'", r"[0-9.]+", lambda text: read_amount(text, "amount")),
)
RATIO = Form(str, from_text("text like '4/5' or '0.8'", r"[0-9]{1,90}([./][0-9]{1,90})?", Fraction))


def choice(choices: type[StrEnum]) -> Form:
    return Form(lambda member: member.value, lambda value: read_choice(value, choices, "value"))


def optional(form: Form) -> Form:
    return Form(
        lambda value: None if value is None else form.write(value),
        lambda value: None if value is None else form.read(value),
    )


def listed(form: Form) -> Form:
    def write(values: Any) -> list[Any]:
        return list(map(form.write, sorted(values) if isinstance(values, frozenset) else values))

    def read(values: Any) -> tuple[Any, ...]:
        items = []
        for index, value in enumerate(_read_list(values)):
            with located(f"[{index}]"):
                items.append(form.read(value))
        return tuple(items)

    return Form(write, read)


def row(*forms: Form) -> Form:
    """A list of one value in each form."""

    def read(values: Any) -> tuple[Any, ...]:
        if len(_read_list(values)) != len(forms):
            raise InputError(f"{show(values)} is of the wrong length; write {len(forms)} values")
        return tuple(form.read(value) for form, value in zip(forms, values, strict=True))

    return Form(lambda values: [f.write(v) for f, v in zip(forms, values, strict=True)], read)


def record(make: Callable[..., Any], omissible: tuple[str, ...] = (), **forms: Form) -> Form:
    """An object with these attributes, which `make` takes by name."""

    def write(value: Any) -> dict[str, Any]:
        return {key: form.write(getattr(value, key)) for key, form in forms.items()}

    def read(data: Any) -> Any:
        fields = {}
        for key, value in read_mapping(data).items():
            with located(str(key)):
                if key not in forms:
                    raise InputError(f"the key is unknown; the keys here are {', '.join(forms)}")
                fields[key] = forms[key].read(value)
        for key in forms:
            if key not in fields and key not in omissible:
                raise DefinitionError(key, "the key is missing; add it")
        return make(**fields)

    return Form(write, read)


def one_of(kinds: Mapping[str, tuple[type, Form]]) -> Form:
    """One of several records, told apart by the key `kind`."""

    def write(value: Any) -> dict[str, Any]:
        name = next(name for name, (kind, _) in kinds.items() if isinstance(value, kind))
        return {"kind": name, **kinds[name][1].write(value)}

    def read(data: Any) -> Any:
        fields = read_mapping(data)
        name = fields.pop("kind", None)
        if not isinstance(name, str) or name not in kinds:
            raise DefinitionError("kind", f"{show(name)} is unknown; write {' or '.join(kinds)}")
        return kinds[name][1].read(fields)

    return Form(write, read)


def versioned(name: str, *forms: Form) -> Form:
    """A record headed by the name and the version of its format. `forms` count from version 1."""
    newest = len(forms)

    def read(data: Any) -> Any:
        fields = read_mapping(data)
        if (found := fields.pop("format", None)) != name:
            raise DefinitionError("format", f"{show(found)} is not {name!r}; check what was passed")
        found = fields.pop("version", None)
        if type(found) is int and found > newest:
            raise DefinitionError(
                "version", f"{show(found)} is newer than this release's {newest}; upgrade meffrules"
            )
        if type(found) is not int or found < 1:
            raise DefinitionError("version", f"{show(found)} is unknown; write {newest}")
        return forms[found - 1].read(fields)

    return Form(lambda value: {"format": name, "version": newest, **forms[-1].write(value)}, read)


def read_mapping(data: Any) -> dict[Any, Any]:
    if not isinstance(data, Mapping):
        raise InputError(f"{show(data)} is not a mapping; pass a dict, as json.loads gives")
    return dict(data)
