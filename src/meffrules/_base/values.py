"""The base of the value classes that `import meffrules` loads."""

from typing import Any

from attrs import fields


def print_as_repr(value: object, printer: Any, cycle: bool) -> None:
    """A `_repr_pretty_` method. Without it, Hypothesis prints each field on a line of its own."""
    printer.text(repr(value))


class Value:
    """Gives attrs classes one shared `repr`, to keep `import meffrules` quick.

    attrs would compile a `repr` for each class, which is a third of the cost of defining it.
    """

    __slots__ = ()
    _repr_pretty_ = print_as_repr

    def __repr__(self: Any) -> str:
        shown = []
        for field in fields(type(self)):
            omitted = field.kw_only and field.default is None is getattr(self, field.name)
            if field.repr and not omitted:
                write = repr if field.repr is True else field.repr
                shown.append(f"{field.name}={write(getattr(self, field.name))}")
        return f"{type(self).__name__}({', '.join(shown)})"
