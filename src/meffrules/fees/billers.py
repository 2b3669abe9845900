"""Sorting the statements given by who bills them: MEFF and BME Clearing may bill apart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from meffrules._base.errors import InputError, show, warn
from meffrules.fees.matches import Fill, contract_day, grouped
from meffrules.market.charges import Charge
from meffrules.scoring.tallies import Unscored


def read_statements(given: object, left_out: list[Unscored]) -> list[list[Charge]]:
    """The charges of each statement given. Their tables' unread rows are added to `left_out`."""
    is_table = isinstance(given, str | bytes | dict) or hasattr(given, "columns")
    if is_table or not isinstance(given, Iterable):
        raise InputError(
            f"in `charges`, {show(given)} is not a collection of Charges; read a statement with "
            "charges_from, or pass a list of Charges"
        )
    left_out += getattr(given, "unscored", ())
    loose: list[Charge] = []
    statements = []
    for item in given:
        if isinstance(item, Charge):
            loose.append(item)
        else:
            statements += read_statements(item, left_out)
    return [loose, *statements] if loose or not statements else statements


def by_biller(fills: Sequence[Fill], statements: list[list[Charge]]) -> list[list[Charge]]:
    """Join the statements that bill different trades, such as those of two weeks or two accounts.

    Two that each bill all of one day's lots in a contract are from two billers, and stay apart.
    """
    if len(statements) == 1:
        return statements
    traded = _lots_by_contract_day(fills)
    billers: list[tuple[list[Charge], Counter[tuple[date, str]]]] = []
    for statement in statements:
        lots = _lots_by_contract_day(statement)
        for charges, so_far in billers:
            if not any(0 < traded[key] <= min(n, so_far[key]) for key, n in lots.items()):
                charges += statement
                so_far.update(lots)
                break
        else:
            billers.append((statement.copy(), lots))
    return [charges for charges, _ in billers]


def doubt_signs(charges: Iterable[Charge]) -> bool:
    """Warn if statements have opposite signs, and which are charges was guessed. Says if it did."""
    ways = {charge.written for charge in charges if charge.amount > 0}
    have_both_signs = len({way.negative_charges for way in ways}) > 1
    if is_open := have_both_signs and any(way.is_sign_guessed for way in ways):
        warn(
            "one statement's amounts are positive and another's negative, and both were read as "
            "charges, though one may be a credit note; pass `negative_charges` to charges_from "
            "for each: False if a refund is negative in it, and True if a charge is"
        )
    return is_open


def _lots_by_contract_day(items: Iterable[Fill | Charge]) -> Counter[tuple[date, str]]:
    groups = grouped(items, contract_day)
    return Counter({key: sum(item.quantity for item in some) for key, some in groups.items()})
