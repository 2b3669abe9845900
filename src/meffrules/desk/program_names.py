"""What to call a program, and which program a label such as "Dividend LP" refers to."""

import re
from collections.abc import Collection

from meffrules._base.text import fold
from meffrules.programs.catalogue import PROGRAMS
from meffrules.programs.program import Program

# Synonyms of the words in programs' names and families. Those under "" are ignored.
_SYNONYMS = {
    "stock": "stocks share shares equity acciones",
    "dividend": "dividends div dividendo dividendos",
    "lp": "proveedor proveedores liquidez provision providers",
    "mm": "creador creadores mercado regulado making makers",
    "": "future futures futuro futuros program programme programa de en sobre of in on",
}
_MEANING = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}


def short_name(program: Program, among: Collection[Program]) -> str:
    """The program's name, with its reference and readings if another one has the same name."""
    is_shared = any(other.name == program.name and other != program for other in among)
    return str(program) if is_shared else program.name


def programs_called(label: str, scored: Collection[Program]) -> list[Program]:
    """The programs that a label may mean: scored ones if any fits, and else shipped ones.

    A label is a program's name, family or reference, or some of their words in English or Spanish.
    """
    for fits in (_is_exactly, _has_the_words):
        for programs in (scored, PROGRAMS):
            if found := [program for program in programs if fits(program, label)]:
                return found
    return []


def _is_exactly(program: Program, label: str) -> bool:
    names = program.name, program.family, program.reference or program.name, str(program)
    return fold(label) in map(fold, names)


def _has_the_words(program: Program, label: str) -> bool:
    given, own = _words(label), _words(f"{program} {program.family}")
    return bool(given) and given <= own and ("plus" in given) == ("plus" in own)


def _words(text: str) -> set[str]:
    return {_MEANING.get(word, word) for word in map(fold, re.split(r"[\W_]+", text))} - {""}
