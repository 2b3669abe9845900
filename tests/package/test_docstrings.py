"""What `help()` shows: each public function has an example that runs, and all else is explained."""

import doctest
import inspect
import re
from datetime import date, datetime

import attrs
import hypothesis
import pytest

import meffrules
from meffrules import testing as mt

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (meffrules, mt)
    for name in module.__all__
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {
    name: value for name, value in PUBLIC.items() if callable(value) and name not in CLASSES
}
WITH_EXAMPLES = FUNCTIONS | {
    name: value for name, value in CLASSES.items() if ">>>" in value.__doc__
}


def find(strategy, condition):
    # The phase that is left out, `explain`, takes seconds and changes no result.
    phases = [hypothesis.Phase.generate, hypothesis.Phase.shrink]
    seeded = hypothesis.settings(database=None, derandomize=True, max_examples=500, phases=phases)
    return hypothesis.find(strategy, condition, settings=seeded)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name):
    names = {name: getattr(meffrules, name) for name in meffrules.__all__}
    names |= {"mt": mt, "date": date, "datetime": datetime, "find": find}
    text = inspect.getdoc(WITH_EXAMPLES[name])
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.DocTestRunner(optionflags=flags).run(example)
    assert tried
    assert not failed


@pytest.mark.parametrize("name", CLASSES)
def test_every_member_and_attribute_is_explained(name):
    kind = CLASSES[name]
    bare = [
        member
        for member, value in vars(kind).items()
        if not member.startswith("_")
        and (inspect.isfunction(value) or isinstance(value, property | classmethod))
        and not inspect.getdoc(getattr(kind, member))
    ]
    if attrs.has(kind):
        text = "".join(parent.__doc__ or "" for parent in kind.__mro__)
        bare += [
            field.name
            for field in attrs.fields(kind)
            if not field.name.startswith("_") and not re.search(rf"\b{field.name}\b", text)
        ]
    assert bare == []
