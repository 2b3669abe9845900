"""The quote that earns, around a fair value."""

from bisect import bisect_left
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Any

from meffrules._base.checks import read_flag
from meffrules._base.errors import InputError, show
from meffrules._base.exact import MAX_NUMBER, Number, read_amount, read_count
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import STEPS, from_ticks
from meffrules.contracts.products import Product
from meffrules.market.books import Quote, TickBook
from meffrules.programs.judges import BandJudge, Judge, judge_for
from meffrules.programs.obligations import Mismatch, roster_for
from meffrules.programs.program import Program
from meffrules.programs.reasons import MET

_FLOAT_NOISE = Fraction(1, 10**9)  # in ticks


def quote_around(
    program: Program,
    contract: ContractLike,
    fair: Number | Fraction,
    *,
    on: date,
    credits: int | None = None,
    fast_market: bool = False,
    calendar: Calendar = MEFF_CALENDAR,
) -> Quote[Decimal | Any]:
    """The widest, smallest quote that earns `credits`, by default the most, around a fair value.

    It is centred as nearly as the tick allows. If two are equally near, it is the lower one. The
    bid is never above `fair`, nor the ask below it. Under a band the ask is at the band's edge, and
    one lot a side is enough.

    >>> quote_around(STOCK_LP_2024, "FBBVU4P", "9.513", on=date(2024, 7, 1))
    Quote(bid=Decimal('9.50'), bid_size=25, ask=Decimal('9.53'), ask_size=25)
    """
    contract = as_contract(contract)
    found = roster_for(program, on, calendar).locate(contract)
    if isinstance(found, Mismatch):
        raise InputError(f"no quote in {contract} can earn: {found.explanation}")
    rule = found.fast_market_rule if read_flag(fast_market, "fast_market") else found.rule
    wanted = rule.max_credits if credits is None else read_count(credits, "credits", least=1)
    if wanted > rule.max_credits:
        raise InputError(
            f"credits {wanted} is more than {contract} can earn; pass {rule.max_credits} at most"
        )
    product = found.product
    ((bid, buying),), ((ask, selling),) = centred(
        judge_for(rule, product), fair_in_ticks(fair, product), wanted
    )
    return Quote(from_ticks(bid, product), buying, from_ticks(ask, product), selling)


def fair_in_ticks(fair: Number | Fraction, product: Product) -> Fraction:
    """A fair value in ticks, which need not be whole. Float noise around a tick is dropped."""
    exact = fair if isinstance(fair, Fraction) else Fraction(read_amount(fair, "fair"))
    if exact > MAX_NUMBER:
        raise InputError(f"fair {show(fair)} is too large; pass at most {MAX_NUMBER:,}")
    ticks = exact / Fraction(STEPS[product])
    if isinstance(fair, float) and abs(ticks - round(ticks)) < _FLOAT_NOISE:
        ticks = Fraction(round(ticks))
    if ticks < 1:
        raise InputError(
            f"fair {show(fair)} leaves no room for a bid; pass {STEPS[product]} or more"
        )
    return ticks


def centred(judge: Judge, fair: Fraction, credits: int) -> TickBook:
    """The widest book around `fair` that earns `credits`. Its bid is never under one tick."""
    if isinstance(judge, BandJudge):
        return _centred_in_band(judge, fair)
    spread = judge.tightest if credits > 1 else judge.widest
    bid = max(ceil(fair - Fraction(spread + 1, 2)), 1)
    return ((bid, judge.size),), ((bid + spread, judge.size),)


def _centred_in_band(judge: BandJudge, fair: Fraction) -> TickBook:
    """Pair each bid with the highest ask in its band, and find the pair centred nearest `fair`."""
    bids = range(1, floor(fair) + 1)
    past = bisect_left(bids, ceil(2 * fair), key=lambda bid: bid + judge.highest_ask(bid))
    books = [
        (((bid, 1),), ((judge.highest_ask(bid), 1),)) for bid in bids[max(past - 1, 0) : past + 2]
    ]
    earning = [book for book in books if book[1][0][0] >= fair and judge.outcome(*book) == MET]
    if not earning:
        raise InputError(
            f"a fair value of {float(fair):g} ticks is so low that no band around it holds two "
            "prices; quote higher"
        )
    return min(earning, key=lambda book: abs(book[0][0][0] + book[1][0][0] - 2 * fair))
