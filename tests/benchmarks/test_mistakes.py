"""A quick part of the benchmark of planted mistakes: up to three seeded runs of each."""

import pytest

from tests.benchmarks.mistakes import SETS, fails, mistakes_in

PLANTED = {name: make for group in SETS for name, make in mistakes_in(group).items()}


@pytest.mark.parametrize("name", PLANTED)
def test_a_mistake_is_found(name):
    make_test = PLANTED[name]
    assert not fails(make_test(None), 0, examples=5)
    # One run would do for most, but a new version of Hypothesis gives each seed other examples.
    assert any(fails(make_test(name), run) for run in range(3))
