"""A file that the planner has dropped on a page. What it names is never looked up on disk."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.reading import WORKBOOK_SUFFIXES
from coilflow.formats.scenario.workbook.reading import is_scenario
from coilflow.formats.tables import Column, TableSettings
from coilflow.formats.tables.grid import HEADER_WITHIN, Grid, text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.reading import WORKBOOK_MARKS, read_grid
from coilflow.formats.tables.workbooks import Workbook
from coilflow.formats.text import decode
from coilflow.model.findings import Finding, InputError

TABLE_SUFFIXES = (*WORKBOOK_SUFFIXES, ".csv", ".tsv", ".txt")
PLAN_SUFFIX = ".json"
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp850": "Western European (DOS)",
    "cp852": "Central European (DOS)",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
}
_LIKE_A_TABLE = 2  # wanted columns


class Upload(NamedTuple):
    name: str
    content: bytes
    sheet: str | None = None
    encoding: str | None = None

    @property
    def path(self) -> Path:
        """A name that leads nowhere else."""
        given = Path(re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", self.name)[-1]))
        return Path(given.stem[:50] + given.suffix.lower())

    @property
    def is_plan(self) -> bool:
        return self.path.suffix == PLAN_SUFFIX

    @property
    def is_scenario(self) -> bool:
        return self.content.startswith(WORKBOOK_MARKS) and is_scenario(Workbook(self.content, self.path))

    def grid(self, columns: Sequence[Column] = coil_columns.OWN) -> Grid:
        """With its cells as they are."""
        settings = TableSettings(sheet=self.sheet, encoding=self.encoding)
        with self.as_file(TABLE_SUFFIXES) as path:
            grid = read_grid(path, settings, Matcher(columns, {}).score)
        return replace(grid, name=self.path.name, warnings=_without_folder(grid.warnings, path))

    def sheets(self, columns: Sequence[Column] = coil_columns.OWN) -> dict[str, str]:
        """Those that could hold the table, the likeliest first, each with what it holds."""
        if not self.content.startswith(WORKBOOK_MARKS):
            return {}
        book = Workbook(self.content, self.path)
        score = Matcher(columns, {}).score
        grids = {name: grid for name in book.sheet_names if (grid := book.grid(name, None)).rows}
        headers = {name: max(grid.rows[:HEADER_WITHIN], key=score) for name, grid in grids.items()}
        merits = {name: score(header) for name, header in headers.items()}
        least = _LIKE_A_TABLE if max(merits.values(), default=0) > _LIKE_A_TABLE else 0
        return {
            name: f"{len(grids[name].rows):,} rows: "
            + ", ".join(filter(None, map(text_of, headers[name])))[:90]
            for name in sorted(grids, key=lambda name: -merits[name])
            if merits[name] >= least
        }

    def encodings(self) -> dict[str, str]:
        """For text that is not Unicode, some of its words in each code page, the guess first."""
        if self.content.startswith(WORKBOOK_MARKS) or self.is_plan:
            return {}
        guessed = None
        with suppress(InputError):
            if not (guessed := decode(self.content, self.path)[1]):
                return {}
        samples: dict[str, str] = {}
        for encoding in filter(None, [guessed, *CODE_PAGES]):
            with suppress(InputError):
                text = decode(self.content, self.path, encoding)[0][:100_000]
                words = dict.fromkeys(word for word in re.split(r"[\s,;|]+", text) if not word.isascii())
                samples.setdefault(", ".join(list(words)[:4])[:70], encoding)
        return {encoding: sample for sample, encoding in samples.items()}

    @contextmanager
    def as_file(self, suffixes: Sequence[str]) -> Iterator[Path]:
        """In a folder of its own, which errors do not name."""
        if self.path.suffix not in suffixes:
            raise refusal(
                "", f"{quoted(self.name)} is not a file of a known kind", f"Use {', '.join(suffixes)}."
            )
        with tempfile.TemporaryDirectory() as scratch:
            path = scratch / self.path
            path.write_bytes(self.content)
            try:
                yield path
            except InputError as refused:
                raise InputError(_without_folder(refused.findings, path)) from None


def _without_folder(findings: Sequence[Finding], path: Path) -> list[Finding]:
    folder = f"{path.parent}{os.sep}"
    return [
        Finding(each.severity, *(text.replace(folder, "") for text in (each.place, each.cause, each.remedy)))
        for each in findings
    ]
