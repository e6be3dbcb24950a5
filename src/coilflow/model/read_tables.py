"""How each column and each distinct word of a table was read."""

from dataclasses import dataclass
from typing import Literal

Basis = Literal["known", "given", "unknown"]
"""Whether the reader knows a word, the user's settings explain it, or it was asked about."""


@dataclass(frozen=True, slots=True)
class ReadColumn:
    header: str  # `column 3` where the file has none
    meaning: str  # a column's name such as `weight_t`, or a few words
    used: bool  # False: it has no part in any plan


@dataclass(frozen=True, slots=True)
class ReadWord:
    header: str
    word: str
    rows: int
    meaning: str
    basis: Basis = "known"
    choices: tuple[str, ...] = ()  # what the setting `words` may make of it; none: a number or a value


@dataclass(frozen=True, slots=True)
class ReadTable:
    name: str  # the file, and its sheet
    rows: int
    columns: tuple[ReadColumn, ...]  # in the file's order
    words: tuple[ReadWord, ...] = ()  # by column, the commonest first
    notes: tuple[str, ...] = ()  # rows that were left out, and conventions that were inferred
    location: tuple[str | int, ...] = ()  # the scenario's key that names the table, such as ("events",)

    @property
    def remarks(self) -> list[str]:
        """The notes as sentences."""
        return [f"{note[:1].upper()}{note[1:]}." for note in self.notes]
