"""The sections of a report that compare our figures with MEFF's: the bill, and the credits."""

from collections.abc import Iterator
from decimal import Decimal

from meffrules._base.text import money
from meffrules.desk.reconciliation import Reconciliation
from meffrules.fees.lines import FeeLine, name_of
from meffrules.fees.statement import FeeStatement, matching_in_words, summary_table
from meffrules.market.charges import Charge
from meffrules.reports.markup import Markup, html_table, listing, section


def of_fees(fees: FeeStatement | None) -> Iterator[Markup]:
    """Each list has its largest amounts first, as a long one is cut short."""
    if not fees:
        return
    differences = sorted(
        fees.differences, key=lambda line: line.overcharge.copy_abs(), reverse=True
    )
    yield from listing(
        "Charged differently",
        "differences",
        ("Trade", "Contract", "Lots", "Fee", "Charged", "To claim"),
        [
            (*_trade(line), *map(money, (line.fee, line.charged or Decimal(0), line.overcharge)))
            for line in differences
        ],
        "<<>>>>",
    )
    yield from listing(
        "Lump sums",
        "refunds",
        ("Refund", "Refunded"),
        [(_dated(charge), money(charge.amount.copy_abs())) for charge in fees.lump_sums],
        "<>",
        "They name no contract, and are taken off the sum to claim.",
    )
    yield from listing(
        "Claims in doubt",
        "contracts",
        ("Contract", "Why"),
        [(code, ", ".join(causes).capitalize()) for code, causes in fees.doubts.items()],
        "<<",
        "What these contracts have to claim may be too high or too low.",
    )
    unmatched = fees.billing.unmatched if fees.billing else ()
    yield from listing(
        "Unmatched charges",
        "charges",
        ("Charge", "Contract", "Lots", "Charged", "Why"),
        [
            (_dated(c), c.contract, c.quantity, money(c.amount), why.capitalize())
            for c, why in sorted(
                unmatched, key=lambda item: item[0].amount.copy_abs(), reverse=True
            )
        ],
        "<<>><",
        "They are not in the sum to claim, as the member's own records may lack the trade.",
    )
    unbilled = sorted(fees.unbilled, key=lambda line: line.fee, reverse=True)
    yield from listing(
        "Unbilled trades",
        "trades",
        ("Trade", "Contract", "Lots", "Fee"),
        [(*_trade(line), money(line.fee)) for line in unbilled],
        "<<>>",
    )
    yield from listing(
        "Flagged trades",
        "trades",
        ("Trade", "Contract", "Why"),
        [(*_trade(line)[:2], "; ".join(line.flags)) for line in fees.flagged],
        "<<<",
    )
    if fees.lines:
        note = " ".join([*matching_in_words(fees), "The table's euros are not rounded."])
        yield section("Fees by rule", note, html_table(*summary_table(fees)))


def _trade(line: FeeLine) -> tuple[object, ...]:
    total = f" (total of {len(line.parts):,} trades)" if line.parts else ""
    return name_of(line) + total, line.trade.contract, line.trade.quantity


def _dated(charge: Charge) -> str:
    return str(charge.day) if charge.trade_id is None else f"{charge.day} (id {charge.trade_id})"


def of_reconciliation(found: Reconciliation | None) -> Iterator[Markup]:
    if not found:
        return
    differences = sorted(found.differences, key=lambda item: abs(item.difference), reverse=True)
    first = 0 if any(item.program for item in differences) else 1  # skip the column of programs
    yield from listing(
        "Credits that differ from MEFF's",
        "differences",
        ("Program", "Day", "Underlying", "Ours", "MEFF's", "Difference")[first:],
        [
            (
                item.program and item.program.name,
                item.day,
                item.underlying or "All",
                *("none" if credits is None else credits for credits in (item.ours, item.theirs)),
                f"{item.difference:+,}",
            )[first:]
            for item in differences
        ],
        "<<<>>>"[first:],
    )
