"""Time spreads: two expiries of one future."""

from attrs import field, frozen

from meffrules._base.errors import CodeError
from meffrules.contracts.code_fields import Fields, read_future, read_whole
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.products import MONTH_CODES, SPREAD_OF, STOCK_FUTURES, Product

_LONGEST_LIFE_IN_MONTHS = 60
_A_LEG = "a standard stock, IBEX, Mini or Bono 10 future"


@frozen(init=False, eq=False, slots=False, repr=False)
class TimeSpread(Contract):
    """Two expiries of one future, priced as the near leg minus the far leg.

    Attributes:
        near: The leg that expires first.
        far: The other leg.
        underlying: The root.
        product: Its row in the circular.
        month: The near leg's month.
        code: The canonical code.
    """

    near: Future
    far: Future
    underlying: str = field(init=False, repr=False)
    product: Product = field(init=False, repr=False)
    month: int = field(init=False, repr=False)
    code: str = field(init=False)

    def __init__(self, near: Future | str, far: Future | str) -> None:
        near, far = _spread_leg(near), _spread_leg(far)
        if (near.product, near.underlying) != (far.product, far.underlying):
            raise CodeError(far.code, "far leg", f"expected a later expiry of {near.code}")
        if not 0 < _months_between(near, far) <= _LONGEST_LIFE_IN_MONTHS:
            raise CodeError(
                far.code, "far leg", "expected the near leg first, then one up to five years later"
            )
        expiries = "".join(f"{MONTH_CODES[leg.month - 1]}{leg.year_digit}" for leg in (near, far))
        vars(self).update(
            near=near,
            far=far,
            underlying=near.underlying,
            product=SPREAD_OF[near.product],
            month=near.month,
            code=f"S{near.underlying}{expiries}{STOCK_FUTURES.get(near.product, '')}",
        )

    @property
    def legs(self) -> tuple[Future, Future]:
        """The near leg and the far one."""
        return self.near, self.far

    def sort_place(self) -> tuple[int, ...]:
        """Internal: where it sorts among those of its root and product."""
        return *self.near.sort_place(), _months_between(self.near, self.far)


def _spread_leg(leg: Future | str) -> Future:
    future = leg if isinstance(leg, Contract) else read_whole(leg, _written_leg)
    match future:
        case Future(product, day=None, multiplier=None) if product in SPREAD_OF:
            return future
    raise CodeError(future.code, "leg", f"expected {_A_LEG}")


def _written_leg(fields: Fields) -> Contract:
    fields.take("F", "leg", _A_LEG)
    return read_future(fields, fields.root())


def _months_between(near: Future, far: Future) -> int:
    """Months from the near expiry to the far one. The year's digit wraps round from 9 to 0."""
    return (12 * (far.year_digit - near.year_digit) + far.month - near.month) % 120
