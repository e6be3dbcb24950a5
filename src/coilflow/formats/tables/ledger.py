"""Keeps count of what became of a table's columns, words and rows, so that none is dropped in silence."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.tables.headers import Column, Match
from coilflow.formats.values.units import factor
from coilflow.model.read_tables import ReadColumn, ReadWord

NOT_READ = "not read"


@dataclass
class Ledger:
    notes: list[str] = field(default_factory=list)
    words: list[ReadWord] = field(default_factory=list)
    _read: dict[int, list[str]] = field(default_factory=dict)  # by position; one column may fill two
    _explained: dict[int, tuple[str, bool]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def explain(self, position: int, meaning: str, used: bool = True) -> None:
        self._explained[position] = (meaning, used)

    def is_explained(self, position: int) -> bool:
        return position in self._explained

    def read(self, name: str, match: Match, column: Column | None) -> None:
        converted = column and column.unit and match.unit and factor(match.unit, column.unit) != 1
        whole = f"{name}, from {match.unit}" if converted else name
        parts = {
            match.position: whole if match.time_of_day < 0 else f"the date of {name}",
            match.time_of_day: f"the time of day of {name}",
            match.zone: f"the time zone of {name}",
            match.unit_column: f"the unit of {name}",
        }
        for position, meaning in parts.items():
            if position >= 0 and meaning not in self._read.setdefault(position, []):
                self._read[position].append(meaning)

    def column(self, position: int, header: str, cells: Sequence[Cell]) -> ReadColumn | None:
        """None for one with neither a header nor cells."""
        shown = header or f"column {position + 1}"
        if position in self._explained:
            return ReadColumn(shown, *self._explained[position])
        if position in self._read:
            return ReadColumn(shown, " and ".join(self._read[position]), True)
        if not any(cell != "" for cell in cells):
            return ReadColumn(shown, "empty", False) if header else None
        return ReadColumn(shown, "counts the rows" if not header and _counts(cells) else NOT_READ, False)


def _counts(cells: Sequence[Cell]) -> bool:
    """As the index that pandas writes does."""
    texts = list(map(text_of, cells))
    return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts) and texts[0] in ("0", "1")
