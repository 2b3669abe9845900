"""How many examples the property tests try, and the fixture that reads MEFF's texts.

pytest                                  seeded, a tenth of each test's `max_examples`
pytest --hypothesis-profile full        seeded, all of them
pytest --hypothesis-profile thorough    unseeded, 2,000 unless the test has its own number
"""

import pytest
from hypothesis import settings

from tests.support import SHARED

settings.register_profile("full", derandomize=True, deadline=None, database=None)
settings.register_profile(
    "thorough", max_examples=2000, derandomize=False, deadline=None, database=None
)
settings.load_profile("full")


def pytest_collection_modifyitems(config, items):
    """Shorten every property test, unless a profile was asked for.

    A profile could not do this, because a test's own `@settings` overrides it.
    """
    if config.getoption("--hypothesis-profile"):
        return
    functions = {item.function for item in items if isinstance(item, pytest.Function)}
    for test in (test for test in functions if hasattr(test, "hypothesis")):
        full = test._hypothesis_internal_use_settings
        # The first example is always the simplest one, so a test needs a few to try anything.
        fewer = min(full.max_examples, max(full.max_examples // 10, 4))
        test._hypothesis_internal_use_settings = settings(full, max_examples=fewer)


@pytest.fixture
def shared():
    """Reads MEFF's texts and the reference data, which are kept outside the project."""

    def read(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent")
        return (SHARED / name).read_text(encoding="utf-8")

    return read
