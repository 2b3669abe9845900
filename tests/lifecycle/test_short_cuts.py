"""The short cuts give just what the table of transitions gives, on true records and on any."""

from random import Random
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import STOCK_LP_2024, orders_from, read_fix
from meffrules import testing as mt
from meffrules.intake.lifecycle import short_cuts
from tests.support import BBVA, DAY
from tests.support.dialects import DIALECTS, exported
from tests.support.fix import encoded
from tests.support.order_tables import damaged
from tests.support.outcomes import outcome, seen

SEEDS = st.builds(Random, st.integers(0, 2**32))
# Mostly placings and cancels, each with a chance of anything that rules a short cut out.
TAGS = {
    150: "0 0 0 0 4 4 4 4 5 F A",
    37: "1 2 3 4 NONE",
    198: "- - - - X 1",
    11: "- a b c",
    41: "- - - - a b",
    17: "- 1 2 3 4 5",
    57: "A A A A B",
    54: "1 1 1 2",
    44: "9.50 9.50 9.53",
    151: "0 25 25 25 25",
    14: "- 0 0 0 0 5",
    32: "5",
    59: "- - - - - - 3",
    111: "- - - - - - 5",
    126: "- - - - - - 20240701-08:00:10",
    1: "- - - - - house",
    528: "- P P P P A",
}


def assert_same_without_short_cuts(read):
    quick = read()
    never = mock.Mock(return_value=False)
    with mock.patch.multiple(short_cuts, places=never, cancels=never):
        assert read() == quick


def all_of(log, **options):
    found, warnings = seen(lambda: read_fix(log, **options))
    return (
        found
        if isinstance(found, str)
        else (list(map(repr, found.updates)), found.trades, found.summary, warnings)
    )


@given(
    mt.order_histories(STOCK_LP_2024, DAY, traders=2, days=2),
    st.sampled_from(list(DIALECTS)),
    SEEDS,
)
def test_on_a_damaged_table(history, dialect, rng):
    rows, options, own_options = exported(history, dialect)
    rows = damaged(rng, rows)
    assert_same_without_short_cuts(
        lambda: outcome(orders_from, rows, STOCK_LP_2024, options | own_options)
    )


@settings(max_examples=40)
@given(mt.order_histories(STOCK_LP_2024, DAY, traders=2, quotes=True), st.data())
def test_on_a_true_log(history, data):
    log = data.draw(mt.fix_logs(history, drop_copy=True, resends=True))
    assert_same_without_short_cuts(lambda: all_of(log, own_accounts=history.own_accounts))


@settings(max_examples=1000)
@given(SEEDS)
def test_on_reports_in_no_sensible_order(rng):
    usual = {tag: rng.choice(values.split()) for tag, values in TAGS.items() if rng.random() < 0.4}
    usual.pop(150, None)
    messages = []
    for number in range(12):
        chosen = {tag: rng.choice(values.split()) for tag, values in TAGS.items()} | usual
        tags = " ".join(f"{tag}={value}" for tag, value in chosen.items() if value != "-")
        messages.append(encoded("8", f"{tags} 55={BBVA} 40=2 60=20240701-08:00:{5 * number:02}"))
    assert_same_without_short_cuts(lambda: all_of(messages))
