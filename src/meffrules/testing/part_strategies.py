"""Strategies for `st.from_type`, for the small values that have no public strategy."""

from datetime import timedelta
from fractions import Fraction

from hypothesis import strategies as st

from meffrules._base.exact import shifted
from meffrules.calendar.sessions import SessionHours
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.underlyings import UNDERLYINGS, Underlying, Underlyings
from meffrules.market.charges import Charge
from meffrules.market.reported import ReportedCredits
from meffrules.programs.benefits import Discount, FeeTiers, Tier
from meffrules.programs.catalogue import PROGRAMS
from meffrules.programs.quote_rules import BandRule, FastMarketTerms, FastMarketTrigger, SpreadRule
from meffrules.programs.rows import Companion, Row
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.scoring.tallies import Tally
from meffrules.testing.contract_strategies import futures, options
from meffrules.testing.day_strategies import trading_days
from meffrules.testing.edges import edgy

_HUNDREDTHS = edgy(1, 100).map(lambda count: shifted(count, 2))
_MINUTES = edgy(1, 60).map(lambda count: timedelta(minutes=count))
_SHARES = st.sampled_from(UNDERLYINGS.shares)
_TRIGGERS = st.builds(FastMarketTrigger, _HUNDREDTHS, _MINUTES, _MINUTES)


@st.composite
def _spread_rules(draw: st.DrawFn) -> SpreadRule:
    improved, widest = sorted((draw(_HUNDREDTHS), draw(_HUNDREDTHS)))
    return SpreadRule(widest, draw(edgy(1, 100)), draw(st.sampled_from([None, improved])))


@st.composite
def _fee_tiers(draw: st.DrawFn) -> FeeTiers:
    bounds = [0, *sorted(draw(st.sets(st.integers(1, 400_000), max_size=10)))]
    fees = sorted((draw(_HUNDREDTHS) for _ in bounds), reverse=True)
    return FeeTiers(map(Tier, bounds, fees))


@st.composite
def tallies(draw: st.DrawFn) -> Tally:
    possible = draw(edgy(0, 6_180))
    met = draw(edgy(0, possible))
    return Tally(possible, met, draw(edgy(met, 2 * met)), 6_180 - possible)


PARTS: dict[type, st.SearchStrategy[object]] = {
    BandRule: st.builds(BandRule, edgy(1, 50).map(lambda n: Fraction(n, 100)), _HUNDREDTHS),
    Charge: st.builds(Charge, trading_days(), futures() | options(), edgy(1, 5_000), _HUNDREDTHS),
    Companion: st.sampled_from([program.companion for program in PROGRAMS if program.companion]),
    DailyPresence: st.builds(DailyPresence, _HUNDREDTHS),
    Discount: st.builds(Discount, _HUNDREDTHS),
    FastMarketTerms: st.builds(FastMarketTerms, edgy(1, 2), edgy(1, 4), st.none() | _TRIGGERS),
    FastMarketTrigger: _TRIGGERS,
    FeeTiers: _fee_tiers(),
    GroupPresence: st.builds(GroupPresence, _HUNDREDTHS),
    MonthlyPresence: st.builds(MonthlyPresence, _HUNDREDTHS, edgy(0, 10)),
    ReportedCredits: st.builds(
        ReportedCredits, trading_days(), edgy(0, 12_360), st.none() | _SHARES.map(lambda s: s.root)
    ),
    Row: st.sampled_from([row for program in PROGRAMS for row in program.rows]),
    SessionHours: trading_days().map(MEFF_CALENDAR.session),
    SpreadRule: _spread_rules(),
    Tally: tallies(),
    Tier: st.builds(Tier, edgy(0, 400_000), _HUNDREDTHS),
    Underlying: _SHARES,
    Underlyings: st.builds(Underlyings, st.lists(_SHARES, unique=True)),
}
