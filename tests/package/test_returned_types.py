"""A user can import every type of ours that a public function, method or attribute gives."""

import inspect
import re
import sys
from typing import get_args, get_origin, get_overloads

import meffrules
from meffrules import testing

PUBLIC = [getattr(module, name) for module in (meffrules, testing) for name in module.__all__]


def our_classes_in(annotation, module):
    if isinstance(annotation, str):  # A name that only type checkers see is not looked up.
        for name in re.findall(r"\w+", annotation):
            yield from our_classes_in(vars(sys.modules[module]).get(name), module)
        return
    kind = get_origin(annotation) or annotation
    if inspect.isclass(kind) and kind.__module__.startswith("meffrules."):
        yield kind
    for part in annotation if isinstance(annotation, list) else get_args(annotation):
        yield from our_classes_in(getattr(part, "__forward_arg__", part), module)


def returned_by(function):
    for form in get_overloads(function) or [function]:
        yield from our_classes_in(form.__annotations__.get("return"), function.__module__)


def offered_by(kind):
    """Each public member of a class, with the types that it gives."""
    for owner in kind.__mro__:
        if not owner.__module__.startswith("meffrules."):
            continue
        internal = re.findall(r"\w+", (owner.__doc__ or "").partition("Internal")[2])
        for name, annotation in inspect.get_annotations(owner).items():
            if not name.startswith("_") and name not in internal:
                yield name, our_classes_in(annotation, owner.__module__)
        for name, member in vars(owner).items():
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            function = getattr(function, "__func__", function)
            is_method = inspect.isfunction(function) and not name.startswith("_")
            if is_method and not (inspect.getdoc(getattr(kind, name)) or "").startswith("Internal"):
                yield name, returned_by(function)


def test_every_returned_type_is_public():
    found = {}
    for value in PUBLIC:
        if inspect.isclass(value):
            for member, kinds in offered_by(value):
                found |= dict.fromkeys(kinds, f"{value.__name__}.{member}")
        elif inspect.isfunction(value):
            found |= dict.fromkeys(returned_by(value), value.__name__)
    assert {meffrules.Contract, meffrules.FeeLine, meffrules.Tally} <= found.keys()
    assert {k.__name__: where for k, where in found.items() if k not in PUBLIC} == {}
