"""Matching a cell against lists of words."""

import re
from collections.abc import Mapping
from typing import Generic, TypeVar

from meffrules._base.text import fold

Meaning = TypeVar("Meaning")
_AFFIXES = re.compile(r"^(?:ord(?:er|en)?(?:status)?|exectype|status|quote)|(?:order|ack)$")
_NUMBER = re.compile(r"([+-]?[0-9]+)(?:[.,]0*)?")


def word_key(cell: object) -> str:
    """A word as it is matched. A whole number keeps its sign, and loses a float's `.0`."""
    text = str(cell).strip()
    if number := _NUMBER.fullmatch(text):
        return number[1].removeprefix("+")
    return fold(text) if any(map(str.isalpha, text)) else text


class Vocabulary(Generic[Meaning]):
    """Meanings by word. `listed` has each meaning's words, with commas between them."""

    def __init__(self, listed: Mapping[Meaning, str]) -> None:
        self.listed = listed
        self._meanings = {
            word_key(word): meaning
            for meaning, words in listed.items()
            for word in words.split(",")
        }

    def get(self, cell: object) -> Meaning | None:
        key = word_key(cell)
        if key not in self._meanings and len(bare := _AFFIXES.sub("", key)) > 2:
            key = bare  # as in ORDER_CANCELLED
        return self._meanings.get(key)


FLAGS = Vocabulary(
    {True: "true, t, yes, y, verdadero, sí, s, 1", False: "false, f, no, n, falso, 0"}
)
