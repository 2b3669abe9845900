"""Whose a row is: by its account's code, by a capacity, or by a flag."""

import re
from collections.abc import Callable, Iterable

from meffrules._base.checks import each
from meffrules._base.errors import InputError, show
from meffrules._base.text import fold
from meffrules.intake.layouts.vocabulary import FLAGS, Vocabulary, word_key

ACCOUNT_WORDS = Vocabulary(
    {
        True: "own, own account, house, firm, prop, proprietary, principal, DEAL, market maker, "
        "propia, cuenta propia, diaria, cuenta diaria",
        False: "client, customer, agency, agent, riskless principal, matched principal, AOTC, "
        "MTCH, cliente, terceros, ajena",
    }
)
CAPACITY_CODES = Vocabulary({True: "P, G", False: "A, I, R, W"})
CODES_ALONE = (
    "account codes do not say whose they are, so every row counts as the member's own; "
    "pass `own_accounts`"
)
_CLIENT = re.compile("client|customer|tercero|ajena|agency")
_BEFORE_A_NEGATION = re.compile("^(?:cuenta|is|es)")
_NEGATIONS = ("non", "not", "nota", "notan", "no", "noes", "node", "sin")
_CAPACITY_HEADER = re.compile("capaci|rule80a|^528$|^47$")
_KIND_HEADER = re.compile("type|tipo|tercero|ajena")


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


def codes_under(key: str) -> Callable[[object], bool | None]:
    """What a letter, digit or flag means under a header. A bare 1 or T often means a client."""
    if key in ("customerorfirm", "204"):
        return FLAGS.get
    if _CAPACITY_HEADER.search(key):
        return CAPACITY_CODES.get
    if _KIND_HEADER.search(key):
        return lambda _: None
    true_is_own = is_own_by_word(key) is not False

    def read(cell: object) -> bool | None:
        flag = FLAGS.get(cell)
        return None if flag is None else flag == true_is_own

    return read


def capacity_reader(key: str) -> Callable[[object], bool]:
    by_code = codes_under(key)

    def read(cell: object) -> bool:
        own = by_code(cell)
        own = is_own_by_word(cell) if own is None else own
        if own is None:
            raise InputError(
                "it names no kind of account; write own or client, pass `own_accounts`, "
                f"or say what it means with words={{'own_account': {{{show(cell)}: 'own'}}}}"
            )
        return own

    return read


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
