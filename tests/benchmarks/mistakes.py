"""How often a property test finds a planted mistake: python -m tests.benchmarks.mistakes [SET ...]

Each set in `planted/` has `MISTAKES`. `MISTAKES[name](name)` is a user's test of their code with
that mistake, and `MISTAKES[name](None)` is the same test of the mended code, which must pass.
"""

import sys
from importlib import import_module

from hypothesis import HealthCheck, Phase, seed, settings

SETS = ("informed", "blind", "held_out")
SEEDS = range(10)


def mistakes_in(name):
    return import_module(f"tests.benchmarks.planted.{name}").MISTAKES


def fails(test, run, examples=100):
    """Whether a seeded run makes a test fail. 100 examples is Hypothesis's default."""
    search = settings(
        max_examples=examples,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],  # it depends on the machine's load
    )
    try:
        seed(run)(search(test))()
    except AssertionError:
        return True
    return False


def main(sets):
    counts = []
    for name in sets:
        found = []
        for mistake, make_test in mistakes_in(name).items():
            assert not fails(make_test(None), 0), f"the test of {mistake} fails without it"
            found.append(sum(fails(make_test(mistake), run) for run in SEEDS))
            print(f"{found[-1]:4} of {len(SEEDS)}  {mistake}", flush=True)
        print(f"{name}: {sum(found)} of {len(found) * len(SEEDS)} runs\n")
        counts += found
    share, least = sum(counts) / (len(counts) * len(SEEDS)), min(counts) / len(SEEDS)
    verdict = "met" if share >= 0.9 and least >= 0.5 else "MISSED"
    print(f"{len(counts)} mistakes: {share:.1%} of runs, and {least:.0%} for the hardest")
    print(f"target 90%, and 50% for the hardest: {verdict}")


if __name__ == "__main__":
    main(sys.argv[1:] or SETS)
