"""Which header means which column, in any case and spacing, and in which unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from coilflow.formats.tables.grid import Cell
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.values.rates import is_currency, states_rate
from coilflow.formats.values.units import factor, plain_text, unit_named, unit_within
from coilflow.formats.values.weeks import Weekday
from coilflow.formats.values.zones import split_zone

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(r"(.+?)(?:[ _]in)?[ _,/-]+(g/m[2²]|[^\W_]+)\.?")
_RATE_INSIDE = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*wh)[)\]].*", re.IGNORECASE)
_TIME_WORD = (
    r"timestamp|timeofday|time|date|day|datum|uhrzeit|zeitpunkt|zeitstempel|zeit|local|lokal|hour|fecha|data"
)
_TIME_WORDS = re.compile(rf"^(?:{_TIME_WORD})+|(?:{_TIME_WORD}|dt|ts)+$")
_LIKE_DATA = re.compile(r"^[\d-]+[.,:/]\d|^[\w-]{0,8}\d$")
_NUMBER_WORD = re.compile(r"(?<=.)(?:number|nummer|num|no|nr|id|name)$")
_FALLBACK = 8  # the least sure rank


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()  # case, spacing and punctuation do not matter
    required: bool = False  # the header must be there, and no cell of it blank
    unit: str = ""  # figures are converted to it from a unit in the header or cell
    label: bool = False  # holds names, so `Coil No.` and `coil_id` mean `coil`
    incidental: bool = False  # nothing needs it, so rival headers keep their own names
    time: bool = False  # holds times, so `Start datetime (UTC)` means `start`, and may come in two columns
    until: str = ""  # it starts a period, which this other column ends
    time_of_day: bool = False  # beside a date, it becomes part of that
    by_unit: bool = False  # failing a better one, any header in a rate like its unit means it
    words: tuple[str, ...] = ()  # failing that, any header that holds one of these
    fallbacks: tuple[str, ...] = ()  # aliases that count only if no other header, of any kind, means it
    no_time: tuple[str, ...] = ()  # words, in lower case, that stand for a blank among its times
    weekday: Weekday | None = None  # it takes calendar weeks, as this day of theirs


class Match(NamedTuple):
    position: int
    header: str
    unit: str  # as the header gives it
    time_of_day: int = -1  # the positions of the columns that complete a date
    zone: int = -1
    shares_date: bool = False  # it ends a period, and may have no date but that of the start
    unit_column: int = -1  # the position of the column that gave the unit
    period_end: bool = False  # it is the second half of the cells that hold the start


def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if letter.isalnum())


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """`Weight (kg)`, `weight_kg` and `Weight in kg` all give the stem and `kg`."""
    if len(header) > 200:
        return header, ""
    text = (
        header
        if header.isascii()
        else re.sub(r"[\uff00-\uffef【】]", lambda wide: plain_text(wide[0]), header)
    )
    if (found := _BRACKETED.fullmatch(text) or _RATE_INSIDE.fullmatch(text)) and found[1]:
        return found[1], found[2].strip().removeprefix("in ")
    found = _TRAILING.fullmatch(re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z]?$)", " ", text))
    # The last word of a rate, as in `ct/kWh`, is not its unit.
    is_unit = found and unit_named(found[2]) and not found[2].casefold().endswith("wh")
    return (found[1], found[2]) if found and is_unit else (header, "")


@lru_cache(maxsize=4096)
def time_stem(header: str) -> str:
    """`Start date`, `Startzeit` and `start_datetime (UTC)` all give `start`, and `Date` gives nothing."""
    return _TIME_WORDS.sub("", folded(split_unit(split_zone(header[:200])[0])[0]))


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
        self._fallbacks = {folded(name): column for column in columns for name in column.fallbacks}
        # A `columns:` map may be written either way round.
        pairs = [(b, a) if self._is_ours(b) and not self._is_ours(a) else (a, b) for a, b in renamed.items()]
        self.renamed = dict(pairs)
        self._given = {folded(header): name for name, header in pairs if header != NO_HEADER}
        self._given_stems = {
            folded(split_unit(header)[0]): name for name, header in pairs if header != NO_HEADER
        }
        self._by_name = {column.name: column for column in columns}

    def is_absent(self, name: str) -> bool:
        return self.renamed.get(name) == NO_HEADER

    def is_dismissed(self, header: str) -> bool:
        """Whether the user said not to read this header, or the column that it would be."""
        found = self._meaning(header)
        if found and found[0] < 2:  # the user named it for a column
            return False
        return self.is_absent(header) or bool(found and self.is_absent(found[1]))

    def column_for(self, key: str) -> str:
        """The column that a key of the map means: `weight_t` for `weight_kg`."""
        return self._renamed(key, "")[0]

    def _is_ours(self, name: str) -> bool:
        return name in self._names or name.startswith("minutes:")

    def meaning(self, header: str) -> tuple[int, str, str] | None:
        """How sure (0 is surest), the column's name, and the header's unit."""
        found = self._meaning(header)
        if not found or self.is_dismissed(header):
            return None
        rank, name, unit = found
        wanted = self._by_name[name].unit if name in self._by_name else ""
        if wanted and rank not in (2, 3) and not factor(unit, wanted):
            unit = unit_within(header[:200], wanted) or ("" if self._is_money(name, unit) else unit)
        return rank, name, unit

    def _is_money(self, name: str, unit: str) -> bool:
        """A currency alone says nothing of the size of a price."""
        return self._by_name[name].by_unit and is_currency(unit)

    def _meaning(self, header: str) -> tuple[int, str, str] | None:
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
        if column and column.label:
            return 4 + stem_key.endswith("name"), column.name, unit
        if _LIKE_DATA.search(header[:200]):  # the search for the header asks this of every cell near the top
            return None
        rank, column = self._resembled(header[:200])
        if not column and (column := self._fallbacks.get(stem_key) or self._fallbacks.get(key)):
            rank = _FALLBACK
        return (rank, column.name, unit) if column else None

    def _resembled(self, header: str) -> tuple[int, Column | None]:
        zoneless = folded(split_unit(split_zone(header)[0])[0])
        for rank, key in ((4, zoneless), (5, time_stem(header))):
            if (column := self._loose.get(key)) and column.time:
                return rank, column
        for column in self.columns:
            if column.by_unit and states_rate(header) and factor(header, column.unit):
                return 6, column
        return 7, next((each for each in self.columns if any(word in zoneless for word in each.words)), None)

    def _renamed(self, name: str, unit: str) -> tuple[str, str]:
        """`weight_kg: Masse` says both which column it is and its unit."""
        stem, named_unit = split_unit(name)
        rated = (each for each in self.columns if each.by_unit and factor(name, each.unit))
        if name not in self._names and (column := next(rated, None)):
            return column.name, name
        column = None if name in self._names else self._loose.get(folded(stem))
        return (column.name, named_unit or unit) if column and column.unit else (name, unit)

    def score(self, row: Sequence[Cell]) -> int:
        meanings = (self.meaning(cell) for cell in row[:500] if isinstance(cell, str) and cell)
        return len({meaning[1] for meaning in meanings if meaning})

    def assign(self, headers: Sequence[str]) -> dict[str, list[Match]]:
        """The surest headers for each column; more than one is a conflict. Others keep their own name."""
        meanings = [self.meaning(header) if header else None for header in headers]
        best: dict[str, int] = {}
        for rank, name, _ in filter(None, meanings):
            best[name] = min(rank, best.get(name, rank))
        claims = Counter(meaning[:2] for meaning in meanings if meaning)
        incidental = {column.name for column in self.columns if column.incidental}
        for name, rank in list(best.items()):
            if claims[rank, name] > 1 and (name in incidental or rank == _FALLBACK):
                del best[name]
        found: dict[str, list[Match]] = {}
        for position, (header, meaning) in enumerate(zip(headers, meanings, strict=True)):
            if meaning and meaning[0] == best.get(meaning[1]):
                found.setdefault(meaning[1], []).append(Match(position, header, meaning[2]))
            elif self.is_absent(header):
                found.setdefault(f"{header} (not read)", []).append(Match(position, header, ""))
            elif header and header not in best:
                found.setdefault(header, []).append(Match(position, header, ""))
        for name, given in self.renamed.items():  # one header may fill two columns
            if name in self._names and name not in found and given in headers:
                found[name] = [Match(headers.index(given), given, split_unit(given)[1])]
        return found
