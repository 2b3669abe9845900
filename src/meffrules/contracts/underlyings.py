"""The shares of Annex 1, and look-up by root or name."""

from collections.abc import Iterable, Iterator
from datetime import date

from attrs import field, frozen

from meffrules._base.checks import each, expect_all, read_name, read_optional_day, set_field
from meffrules._base.errors import InputError, show
from meffrules._base.text import fold
from meffrules._base.values import Value
from meffrules.contracts import parts
from meffrules.contracts.products import FIXED_ROOTS


def share_root(root: str) -> str:
    checked = parts.root(root)
    if checked in FIXED_ROOTS:
        raise InputError(f"root {checked} belongs to the {FIXED_ROOTS[checked]}; pass a share's")
    return checked


def _read_names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(read_name(name, "name") for name in each(names, "other_names"))


@frozen(repr=False)
class Underlying(Value):
    """A share on which MEFF lists contracts.

    Attributes:
        root: Its three characters in MEFF's codes.
        name: The company.
        other_names: Former names and other spellings.
        dividend_futures_from: From when it is known to have dividend futures, or None.
        dividend_plus_from: From when it is known to have Plus dividend futures, or None.
        listed_from: The first day of any contract on it, or None if that is unknown.
    """

    root: str = field(converter=share_root)
    name: str
    other_names: tuple[str, ...] = field(default=(), converter=_read_names)
    dividend_futures_from: date | None = None
    dividend_plus_from: date | None = None
    listed_from: date | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        read_name(self.name, "name")
        for name in ("dividend_futures_from", "dividend_plus_from", "listed_from"):
            set_field(self, name, read_optional_day(getattr(self, name), name))


def _read_shares(shares: Iterable[Underlying]) -> tuple[Underlying, ...]:
    return expect_all(shares, Underlying, "underlyings")


@frozen(repr=False)
class Underlyings(Value):
    """An immutable table of shares. Look-up ignores case, accents, spaces and punctuation.

    Attributes:
        shares: The shares, in order.
    """

    shares: tuple[Underlying, ...] = field(converter=_read_shares)
    _by_name: dict[str, Underlying] = field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        by_name: dict[str, Underlying] = {}
        for share in self.shares:
            for name in (share.root, share.name, *share.other_names):
                if (other := by_name.setdefault(fold(name), share)) is not share:
                    raise InputError(
                        f"{name!r} names both {other.root} and {share.root}; rename one of them"
                    )
        set_field(self, "_by_name", by_name)

    def __repr__(self) -> str:
        return "UNDERLYINGS" if self == UNDERLYINGS else super().__repr__()

    def __iter__(self) -> Iterator[Underlying]:
        return iter(self.shares)

    def __len__(self) -> int:
        return len(self.shares)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and fold(name) in self._by_name

    def get(self, name: str) -> Underlying | None:
        """The share with this root, name or former name, or None."""
        return self._by_name.get(fold(read_name(name, "underlying")))

    def find(self, name: str) -> Underlying:
        """The share with this root, name or former name."""
        share = self.get(name)
        if share is None:
            raise InputError(
                f"no underlying is called {show(name)}; check the spelling, "
                "or add it with extended(Underlying(root, name))"
            )
        return share

    def extended(self, *shares: Underlying) -> "Underlyings":
        """A new table with these shares too.

        A share whose root is already in the table keeps its old names, and any date that the new
        one leaves out.
        """
        merged = {share.root: share for share in self.shares}
        for share in Underlyings(shares):
            old = merged.get(share.root, share)
            names = dict.fromkeys((*share.other_names, old.name, *old.other_names))
            merged[share.root] = Underlying(
                share.root,
                share.name,
                [name for name in names if name != share.name],
                share.dividend_futures_from or old.dividend_futures_from,
                share.dividend_plus_from or old.dividend_plus_from,
                listed_from=share.listed_from or old.listed_from,
            )
        return Underlyings(merged.values())


_CIRCULAR = date(2015, 3, 2)  # C-EX-DF-07/2015 takes effect
_DIVIDEND_PROGRAM = date(2020, 6, 1)  # I-EX-DF-04/2020 takes effect

UNDERLYINGS = Underlyings(
    [
        Underlying("ABB", "Abengoa B"),
        Underlying("ABE", "Abertis"),
        Underlying("ANA", "Acciona"),
        Underlying("ACX", "Acerinox"),
        Underlying("ACS", "ACS"),
        Underlying("AEN", "Aena", listed_from=_CIRCULAR),  # the circular was issued to add it
        Underlying("AMS", "Amadeus"),
        Underlying("MTS", "ArcelorMittal"),
        Underlying("A3T", "Atresmedia"),
        Underlying("SAB", "Sabadell", ["Banc Sabadell", "Banco Sabadell"]),
        Underlying("BKI", "Bankia"),
        Underlying("BKT", "Bankinter"),
        Underlying("BBV", "BBVA", [], _CIRCULAR, _CIRCULAR),
        Underlying("BME", "BME"),
        Underlying("CAB", "CaixaBank", [], _DIVIDEND_PROGRAM),
        Underlying("DIA", "DIA"),
        Underlying("EBR", "Ebro Foods"),
        Underlying("ENA", "Enagás"),
        Underlying("ELE", "Endesa"),
        Underlying("FCC", "FCC"),
        Underlying("FER", "Ferrovial"),
        Underlying("GAM", "Gamesa"),
        Underlying("GAS", "Naturgy", ["Gas Natural"], _DIVIDEND_PROGRAM),
        Underlying("GRF", "Grifols"),
        Underlying("IAG", "IAG"),
        Underlying("IBE", "Iberdrola", [], _CIRCULAR, _CIRCULAR),
        Underlying("ITX", "Inditex", [], _CIRCULAR, _CIRCULAR),
        Underlying("IDR", "Indra"),
        Underlying("JAZ", "Jazztel"),
        Underlying("MAP", "Mapfre", ["MAPFE"]),  # as I-EX-DF-28/2024 misprints it
        Underlying("TL5", "Mediaset"),
        Underlying("NHH", "NH Hoteles"),
        Underlying("OHL", "OHL", ["Obrascón Huarte"]),
        Underlying("POP", "Popular"),
        Underlying("REE", "Redeia", ["Red Eléctrica"]),
        Underlying("REP", "Repsol", [], _CIRCULAR, _CIRCULAR),
        Underlying("SVO", "Sacyr"),
        Underlying("SAN", "Santander", ["Banco Santander", "B. Santander"], _CIRCULAR, _CIRCULAR),
        Underlying("TRE", "Técnicas Reunidas"),
        Underlying("TEF", "Telefónica", [], _CIRCULAR, _CIRCULAR),
        Underlying("VIS", "Viscofan"),
    ]
)
