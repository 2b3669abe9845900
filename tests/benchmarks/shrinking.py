"""How long a failing test of a scorer takes to report: python -m tests.benchmarks.shrinking

It is the manual's test under Hypothesis's default phases. Its scorer forgets the exclusions.
"""

from time import process_time

from attrs import evolve
from hypothesis import given, seed, settings

from meffrules import STOCK_LP_2024
from meffrules import testing as mt

TARGET_SECONDS = 15


def my_scorer(scenario):
    session = evolve(scenario, exclusions=()).score()
    return {row.name: session.tally(row.name).credits for row in scenario.program.underlyings}


def seconds_to_report(run):
    @seed(run)
    @settings(deadline=None, database=None)
    @given(mt.scenarios(STOCK_LP_2024, orders=False))
    def test_my_scorer(scenario):
        mt.assert_matches_reference(scenario, my_scorer(scenario))

    start = process_time()
    try:
        test_my_scorer()
    except AssertionError:
        return process_time() - start
    raise SystemExit(f"run {run} did not find the mistake")


if __name__ == "__main__":
    times = sorted(map(seconds_to_report, range(10)))
    print("CPU seconds:", *(f"{seconds:.1f}" for seconds in times))
    print(f"target {TARGET_SECONDS}: {'met' if times[-1] < TARGET_SECONDS else 'MISSED'}")
