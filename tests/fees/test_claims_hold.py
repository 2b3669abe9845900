"""On generated months, the claim is right or in doubt, and a correct bill with ids is never so.

The month earns 0.085 an own lot, so half of the fees end in half a cent. A client's lot owes 0.15.
"""

import random
from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from meffrules import Charge, Tariff, Trade, compute_fees
from tests.support import JULY, TEN, at, each, july

MONTH = july(each(TEN, 4944), improved=True)
OWN, STANDARD, CENT = Decimal("0.085"), Decimal("0.15"), Decimal("0.01")
CODES = ["FBBVU4P", "FSANU4P", "FTEFU4P"]
WITH_IDS = ["trade_id", "match_id"]
FORMS = [*WITH_IDS, "no ids", "line numbers", "daily totals"]
BENEFITS = ["billed net", "refunded that day", "refunded at month end", "a credit note", "lump sum"]
MISTAKES = ["overcharge", "no benefit", "unbilled", "never made", "twice", "another month's refund"]
MONTHS, RARE_SEEDS = 300, (366, 800, 870, 907, 1048, 2359)
MONTH_END = date(2024, 7, 31)


def fills_of(rng):
    days, lots = JULY[: rng.randint(1, 4)], rng.choice([(10, 21), (10, 21, 30, 45, 66)])
    first = rng.choice([1, 7000])  # ids from 1 can be mistaken for a statement's line numbers
    return [
        Trade(
            at(f"12:{n:02}", rng.choice(days)),
            rng.choice(CODES),
            rng.choice(lots),
            rng.random() < 0.85,
            trade_id=first + n,
            match_id=f"M{n}",
        )
        for n in range(rng.randint(1, 30))
    ]


class Biller:
    """Writes its share of each amount, in one form."""

    def __init__(self, form, share, *, rounds):
        self.form, self.share, self.rounds = form, Decimal(share), rounds
        self.bill, self.refunds, self.lump_sum = [], [], Decimal(0)

    def part(self, euros):
        return (
            (euros * self.share).quantize(CENT, ROUND_HALF_UP)
            if self.rounds
            else euros * self.share
        )

    def add(self, lines, trade, euros, day=None):
        name = getattr(trade, self.form) if self.form in WITH_IDS else None
        lines.append((day or trade.time.date(), trade.contract.code, trade.quantity, euros, name))

    def charges(self, lines, rng):
        lines = rng.sample(lines, len(lines))
        if self.form == "line numbers":
            lines = [(*line[:4], n) for n, line in enumerate(lines, 1)]
        if self.form == "daily totals":
            sums = {}
            for day, code, lots, euros, _ in lines:
                so_far = sums.get((day, code, euros < 0), (0, 0))
                sums[day, code, euros < 0] = so_far[0] + lots, so_far[1] + euros
            lines = [(day, code, *both) for (day, code, _), both in sums.items()]
        return [Charge(*line) for line in lines]


def month_of(seed, forms, mistakes):
    """The fills, the statements, the euros overcharged in each contract, and what rounding adds."""
    rng = random.Random(seed)
    fills, benefit, rounds = fills_of(rng), rng.choice(BENEFITS), rng.random() < 0.5
    shares = rng.choice([["1"], ["1"], ["0.5", "0.5"], ["0.6", "0.4"]])
    billers = [Biller(rng.choice(forms), share, rounds=rounds) for share in shares]
    truth, spoilt = Counter(), set()
    for trade in fills:
        mistake = rng.choice(mistakes) if mistakes and rng.random() < 0.15 else None
        code, day = trade.contract.code, trade.time.date()
        # Without ids, a missing line and a spurious one of the same day could hide each other.
        if mistake in ("unbilled", "never made", "twice"):
            mistake = None if (code, day) in spoilt else mistake
            spoilt.add((code, day))
        standard = STANDARD * trade.quantity
        fee = OWN * trade.quantity if trade.own_account else standard
        net = {"overcharge": fee + Decimal("0.5"), "no benefit": standard}.get(mistake, fee)
        gross = net if benefit == "billed net" else max(net, standard)
        truth[code] += net - fee + gross * (mistake == "twice")
        stranger = Trade(trade.time, code, trade.quantity, trade_id="X", match_id="Y")
        for biller in billers if mistake != "unbilled" else ():
            billed = biller.part(gross)
            biller.add(biller.bill, trade, billed)
            if mistake in ("twice", "never made"):
                biller.add(biller.bill, trade if mistake == "twice" else stranger, billed)
            if mistake == "another month's refund":
                biller.add(biller.bill, stranger, -biller.part(Decimal("0.5")))
            if (back := biller.part(net) - billed) and benefit == "lump sum":
                biller.lump_sum += back
            elif back:
                lines = biller.refunds if benefit == "a credit note" else biller.bill
                biller.add(lines, trade, back, day if benefit == "refunded that day" else MONTH_END)
    statements = []
    for biller in billers:
        statements += [biller.charges(biller.bill, rng), biller.charges(biller.refunds, rng)]
        statements[-1] += [Charge(MONTH_END, None, 0, biller.lump_sum)] if biller.lump_sum else []
    if len({biller.form for biller in billers}) == 1 and rng.random() < 0.3:
        statements = [[charge for statement in statements for charge in statement]]
    return fills, statements, truth, CENT * len(fills) * rounds


def check(fills, statements):
    return compute_fees(MONTH, fills, Tariff(STANDARD), charges=statements)


def shuffled(items, rng):
    return rng.sample(items, len(items))


def is_sure(fees):
    return "in doubt" not in fees.headline


@pytest.mark.parametrize("forms", [WITH_IDS, FORMS], ids=["with ids", "in any form"])
def test_the_claim_is_right_or_in_doubt_whatever_the_order_of_the_rows(forms):
    sure_claims = 0
    for seed in [*range(MONTHS), *RARE_SEEDS]:
        rng = random.Random(seed)
        mistakes = rng.sample(MISTAKES, rng.randint(1, 3))
        fills, statements, truth, rounding = month_of(seed, forms, mistakes)
        fees = check(fills, statements)
        again = check(shuffled(fills, rng), shuffled([shuffled(s, rng) for s in statements], rng))
        assert is_sure(fees) == is_sure(again), seed
        for found in (fees, again):
            assert not is_sure(found) or abs(found.to_claim - truth.total()) <= rounding, seed
        # The part that is not in doubt must be right too.
        for code in set(CODES) - fees.doubts.keys() if not fees.lump_sums else ():
            own = [line for line in fees.differences if line.trade.contract.code == code]
            assert abs(sum(line.overcharge for line in own) - truth[code]) <= rounding, seed
        sure_claims += is_sure(fees) and truth.total() > 0
    assert sure_claims > MONTHS / 12


def test_a_correct_statement_with_ids_is_never_in_doubt():
    for seed in range(MONTHS):
        fills, statements, _, rounding = month_of(seed, WITH_IDS, [])
        fees = check(fills, statements)
        assert is_sure(fees), seed
        assert (fees.unbilled, fees.unmatched, fees.flagged) == ((), (), ()), seed
        # Only a lump sum from each of two billers can leave their rounded parts unexplained.
        assert abs(fees.to_claim) <= rounding * (len(fees.lump_sums) > 1), seed
