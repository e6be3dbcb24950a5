"""Which header means which column, in any case and spacing, and in which unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.values.units import unit_named

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(r"(.+?)(?:[ _]in)?[ _,/-]+(g/m[2²]|[^\W_]+)\.?")
_NUMBER_WORD = re.compile(r"(?<=.)(?:number|nummer|num|no|nr|id|name)$")


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()  # case, spacing and punctuation do not matter
    required: bool = False  # the header must be there, and no cell of it blank
    unit: str = ""  # figures are converted to it from a unit in the header or cell
    label: bool = False  # holds names, so `Coil No.` and `coil_id` mean `coil`
    incidental: bool = False  # nothing needs it, so rival headers keep their own names


class Match(NamedTuple):
    position: int
    header: str
    unit: str  # as the header gives it


def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if letter.isalnum())


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """`Weight (kg)`, `weight_kg` and `Weight in kg` all give the stem and `kg`."""
    if len(header) > 200:
        return header, ""
    if (found := _BRACKETED.fullmatch(header)) and found[1]:
        return found[1], found[2].strip().removeprefix("in ")
    found = _TRAILING.fullmatch(re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z]?$)", " ", header))
    return (found[1], found[2]) if found and unit_named(found[2]) else (header, "")


class Matcher:
    def __init__(self, columns: Sequence[Column], renamed: Mapping[str, str]) -> None:
        self.columns = columns
        self._names = {column.name for column in columns}
        self._exact = {folded(column.name): column for column in columns}
        self._loose: dict[str, Column] = {}
        for column in columns:
            stem = split_unit(column.name)[0] if column.unit else column.name
            for name in (stem, *column.aliases):
                self._loose.setdefault(folded(name), column)
        # A `columns:` map may be written either way round.
        pairs = [(b, a) if self._is_ours(b) and not self._is_ours(a) else (a, b) for a, b in renamed.items()]
        self.renamed = dict(pairs)
        self._given = {folded(header): name for name, header in pairs}
        self._given_stems = {folded(split_unit(header)[0]): name for name, header in pairs}

    def _is_ours(self, name: str) -> bool:
        return name in self._names or name.startswith("minutes:")

    def meaning(self, header: str) -> tuple[int, str, str] | None:
        """How sure (0 is surest), the column's name, and the header's unit."""
        stem, unit = split_unit(header)
        key, stem_key = folded(header[:200]), folded(stem[:200])
        if name := self._given.get(key):
            return 0, *self._renamed(name, unit)
        if name := self._given_stems.get(stem_key):
            return 1, *self._renamed(name, unit or split_unit(self.renamed[name])[1])
        if header in self._names:
            return 2, header, ""
        if column := self._exact.get(key):
            return 3, column.name, ""
        if column := self._loose.get(key):
            return 4, column.name, ""
        if column := self._loose.get(stem_key) or self._exact.get(stem_key):
            return 4, column.name, unit
        column = self._loose.get(_NUMBER_WORD.sub("", stem_key))
        return (4 + stem_key.endswith("name"), column.name, unit) if column and column.label else None

    def _renamed(self, name: str, unit: str) -> tuple[str, str]:
        """`weight_kg: Masse` says both which column it is and its unit."""
        stem, named_unit = split_unit(name)
        column = None if name in self._names else self._loose.get(folded(stem))
        return (column.name, named_unit or unit) if column and column.unit else (name, unit)

    def score(self, row: Sequence[Cell]) -> int:
        meanings = (self.meaning(cell) for cell in row[:500] if isinstance(cell, str) and cell)
        return len({meaning[1] for meaning in meanings if meaning})

    def assign(self, row: Sequence[Cell]) -> dict[str, list[Match]]:
        """The surest headers for each column; more than one is a conflict. Others keep their own name."""
        headers = [" ".join(text_of(cell).split()) for cell in row]
        meanings = [self.meaning(header) if header else None for header in headers]
        best: dict[str, int] = {}
        for rank, name, _ in filter(None, meanings):
            best[name] = min(rank, best.get(name, rank))
        claims = Counter(meaning[:2] for meaning in meanings if meaning)
        for name in [column.name for column in self.columns if column.incidental and column.name in best]:
            if claims[best[name], name] > 1:
                del best[name]
        found: dict[str, list[Match]] = {}
        for position, (header, meaning) in enumerate(zip(headers, meanings, strict=True)):
            if meaning and meaning[0] == best.get(meaning[1]):
                found.setdefault(meaning[1], []).append(Match(position, header, meaning[2]))
            elif header and header not in best:
                found.setdefault(header, []).append(Match(position, header, ""))
        for name, given in self.renamed.items():  # one header may fill two columns
            if name in self._names and name not in found and given in headers:
                found[name] = [Match(headers.index(given), given, split_unit(given)[1])]
        return found
