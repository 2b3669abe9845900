"""The benchmark's exports, in the shapes of order systems, read to their true credits."""

import pytest

from tests.benchmarks.exports import EXPORTS, desk_day


@pytest.fixture(scope="module")
def day():
    return desk_day(6000)


@pytest.mark.parametrize("shape", EXPORTS)
def test_an_export_reads_to_its_true_credits(shape, day):
    export = shape(day)
    assert export.score() == export.credits > 0


def test_the_day_has_a_market_makers_mix_of_events(day):
    events = day["event"]
    assert (events == "replaced").mean() == pytest.approx(0.80, abs=0.04)
    assert events.str.starts_with("fill").mean() == pytest.approx(0.05, abs=0.01)
    assert events.str.ends_with("rejected").mean() == pytest.approx(0.01, abs=0.004)
    assert 0 < day["is_client"].mean() < 0.1
