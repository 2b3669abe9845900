"""Whose a row is: by its account's code, by a capacity, or by a flag."""

import re
from collections.abc import Iterable

from meffrules._base.checks import each
from meffrules._base.errors import InputError
from meffrules._base.text import fold
from meffrules.intake.values.words import Vocabulary, word_key

ACCOUNT_WORDS = Vocabulary(
    {
        True: "own, own account, house, firm, prop, proprietary, principal, DEAL, market maker, "
        "propia, cuenta propia, diaria, cuenta diaria",
        False: "client, customer, agency, agent, riskless principal, matched principal, AOTC, "
        "MTCH, cliente, terceros, ajena",
    }
)
CODES_ALONE = (
    "account codes do not say whose they are, so every row counts as the member's own; "
    "pass `own_accounts`"
)
_CLIENT = re.compile("client|customer|tercero|ajena|agency")
_BEFORE_A_NEGATION = re.compile("^(?:cuenta|is|es)")
_NEGATIONS = ("non", "not", "nota", "notan", "no", "noes", "node", "sin")


def is_own_by_word(cell: object) -> bool | None:
    """What a word says of an account, negation included, or None if it says nothing."""
    if not isinstance(cell, str):
        return None
    known, key = ACCOUNT_WORDS.get(cell), fold(cell)
    if known is not None:
        return known
    bare = _BEFORE_A_NEGATION.sub("", key)
    for rest in (bare.removeprefix(no) for no in _NEGATIONS if bare.startswith(no)):
        opposite = False if _CLIENT.match(rest) else ACCOUNT_WORDS.get(rest)
        if opposite is not None:
            return not opposite
    return False if _CLIENT.search(key) else None


class OwnAccounts:
    """The member's own account codes. Case does not matter, nor whether a number is text."""

    def __init__(self, codes: Iterable[object]) -> None:
        given = list(each(codes, "own_accounts"))
        if not given:
            raise InputError("own_accounts is empty; pass the member's own account codes, or None")
        self.codes = sorted(map(str, given))
        self._keys = set(map(self._key, given))
        self._numbers = {int(key) for key in self._keys if re.fullmatch("[0-9]{1,30}", key)}

    def __contains__(self, account: object) -> bool:
        # A number may have lost its leading zeros on loading.
        return self._key(account) in self._keys or (
            isinstance(account, int | float) and account in self._numbers
        )

    def never_seen(self, where: str) -> str:
        return (
            f"no {where} is in own_accounts ({', '.join(self.codes)}), so all are clients'; check "
            "them"
        )

    @staticmethod
    def _key(account: object) -> str:
        return account.strip().casefold() if isinstance(account, str) else word_key(account)
