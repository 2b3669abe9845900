"""Contracts that follow from another: an adjusted series, an option's underlying future."""

from attrs import evolve

from meffrules._base.errors import InputError
from meffrules._base.exact import Number
from meffrules.contracts.model import Future, Option
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import STOCK_FUTURES, Product
from meffrules.contracts.terms import contract_terms


def adjusted_contract(
    contract: ContractLike,
    *,
    multiplier: int | None = None,
    strike: Number | None = None,
    letter: str | None = None,
) -> Future | Option:
    """The series that a stock future or option becomes in a corporate adjustment.

    Pass the new `multiplier` or `strike`. If a second adjustment leaves the multiplier as it was,
    MEFF adds a letter to the code. The circular does not say which, so pass it as `letter`.

    >>> adjusted_contract("FSANZ4P", multiplier=102).code
    'FSANZ4P102'
    """
    old = as_contract(contract)
    on_share = old.product in (*STOCK_FUTURES, Product.STOCK_OPTION)
    if not on_share or not isinstance(old, Future | Option):
        raise InputError(f"{old} has no adjusted code; pass a stock future or a stock option")
    multiplier = contract_terms(old).multiplier if multiplier is None else multiplier
    again_unchanged = multiplier == old.multiplier
    if letter is not None and not again_unchanged:
        raise InputError(
            f"the multiplier already sets the new code apart from {old}; drop `letter`"
        )
    adjustment = (letter or old.adjustment) if again_unchanged else None
    new = evolve(old, multiplier=multiplier, adjustment=adjustment)
    if strike is not None:
        if not isinstance(new, Option):
            raise InputError(f"{old} is a future and has no strike; drop `strike`")
        new = evolve(new, strike=strike)
    if new == old:
        raise InputError(f"{old} would keep its code; pass the new `letter` that MEFF announces")
    return new


def underlying_future(option: ContractLike) -> Future:
    """The Mini IBEX future of an IBEX option's month.

    >>> underlying_future("CIBX 8000M17").code
    'FMIXM7'
    """
    parsed = as_contract(option)
    if not isinstance(parsed, Option) or parsed.product is not Product.IBEX_OPTION:
        raise InputError(f"{parsed} has no underlying future; pass an IBEX option")
    return Future(Product.MINI_IBEX_FUTURE, "MIX", parsed.month, parsed.year % 10)
