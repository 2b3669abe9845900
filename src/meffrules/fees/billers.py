"""Sorting the statements given by who bills them: MEFF and BME Clearing may bill apart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from meffrules._base.errors import InputError, show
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

    One that mostly bills the same lots again is another biller's, and stays apart.
    """
    if len(statements) == 1:
        return statements
    traded = _lots_by_contract_day(fills)
    billers: list[tuple[list[Charge], Counter[tuple[date, str]]]] = []
    for statement in statements:
        lots = _lots_by_contract_day(charge for charge in statement if charge.amount >= 0)
        for charges, so_far in billers:
            # The lots that both bill, beyond those that were traded.
            again = (min(n, so_far[key], so_far[key] + n - traded[key]) for key, n in lots.items())
            if 2 * sum(n for n in again if n > 0) <= lots.total():
                charges += statement
                so_far.update(lots)
                break
        else:
            billers.append((statement.copy(), lots))
    return [charges for charges, _ in billers]


def _lots_by_contract_day(items: Iterable[Fill | Charge]) -> Counter[tuple[date, str]]:
    groups = grouped(items, contract_day)
    return Counter({key: sum(item.quantity for item in some) for key, some in groups.items()})
