"""The rows of an instruction's table."""

from collections.abc import Iterable

from attrs import field, frozen

from meffrules._base.checks import each, expect_all, read_choice, read_flag, read_name
from meffrules._base.errors import InputError, show
from meffrules._base.values import Value
from meffrules.contracts.products import DIVIDEND_FUTURES, STOCK_FUTURES, Product
from meffrules.contracts.underlyings import share_root
from meffrules.programs.quote_rules import BandRule, QuoteRule, SpreadRule


@frozen(init=False, repr=False)
class Row(Value):
    """One underlying in a program. Its `root` is None while MEFF's code for it is unknown.

    Attributes:
        name: The company.
        root: Its three characters in MEFF's codes, or None.
        rule: What a quote must meet.
        mandatory: Whether the month fails without it.
        group: The group that it is judged with, if any.
        other_names: Further names that it can be asked for by.
    """

    name: str
    root: str | None
    rule: QuoteRule
    mandatory: bool = field(kw_only=True)
    group: str | None = field(kw_only=True)
    other_names: tuple[str, ...] = field(kw_only=True)

    def __init__(
        self,
        name: str,
        root: str | None,
        rule: QuoteRule,
        *,
        mandatory: bool = False,
        group: str | None = None,
        other_names: Iterable[str] = (),
    ) -> None:
        if not isinstance(rule, SpreadRule | BandRule):
            raise InputError(f"rule {show(rule)} is no quote rule; pass a SpreadRule or BandRule")
        self.__attrs_init__(
            read_name(name, "name"),
            None if root is None else share_root(root),
            rule,
            mandatory=read_flag(mandatory, "mandatory"),
            group=None if group is None else read_name(group, "group"),
            other_names=tuple(read_name(n, "name") for n in each(other_names, "other_names")),
        )

    @property
    def underlying(self) -> str:
        """What results call the row: its root, or its name while it has none."""
        return self.root or self.name


def read_rows(rows: Iterable[Row]) -> tuple[Row, ...]:
    return expect_all(rows, Row, "rows")


def read_share_product(product: Product) -> Product:
    checked = read_choice(product, Product, "product")
    known = (*STOCK_FUTURES, *DIVIDEND_FUTURES)
    if checked not in known:
        raise InputError(f"no program can be on {checked}; pass one of {', '.join(known)}")
    return checked


@frozen(repr=False)
class Companion(Value):
    """A second product, which the reading `plus-pooled` judges together with the first.

    Attributes:
        product: The second product.
        rows: Its underlyings and rules.
    """

    product: Product = field(converter=read_share_product)
    rows: tuple[Row, ...] = field(converter=read_rows)
