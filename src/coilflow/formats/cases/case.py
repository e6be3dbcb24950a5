"""What every case file shares: where it is found, its version, and the planner that it is for."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import ConfigDict

from coilflow import scenarios
from coilflow.formats.cases.fields import Hourly
from coilflow.formats.fields import Name, Spec
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.values.rates import states_rate
from coilflow.formats.yaml_files import Document, read_yaml
from coilflow.formats.yaml_tree import Location
from coilflow.model.clock import Clock
from coilflow.model.findings import error, suggest

FORMAT = 1
FILE_NAME = "case.yaml"
BUNDLED = Path(scenarios.__file__).parent / "cases"
_CYCLES = (1, 24, 168)

Source = str | os.PathLike[str]


class Case(Spec):
    """The keys with which every case file begins."""

    format: int
    planner: str
    name: Name
    description: str = ""


class _Head(Spec):
    model_config = ConfigDict(extra="ignore")
    format: int
    planner: str


class _ColumnOfTable(Spec):
    table: Name
    column: Name


def bundled_cases(planner: str) -> list[str]:
    files = sorted(BUNDLED.glob(f"*/{FILE_NAME}"))
    return [file.parent.name for file in files if read_yaml(file).validate(_Head).planner == planner]


def open_case(source: Source, planner: str) -> "CaseFile":
    """`source` is a YAML file, a folder with case.yaml, or a bundled case's name."""
    document = read_yaml(_find(source, planner))
    head = document.validate(_Head)
    if head.format != FORMAT:
        cause = f"this is format {head.format}, and this Coilflow reads format {FORMAT}"
        raise refusal(document.place("format"), cause, "Upgrade Coilflow." if head.format > FORMAT else "")
    if head.planner != planner:
        cause = f"this case is for the planner {quoted(head.planner)}, not for {planner!r}"
        raise refusal(document.place("planner"), cause)
    file = CaseFile(document)
    file.document = replace(document, content=_with_columns(file, document.content, ()))
    return file


def _find(source: Source, planner: str) -> Path:
    path = Path(source)
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a long name)
        return path
    if os.path.isfile(path / FILE_NAME):  # noqa: PTH113
        return path / FILE_NAME
    if str(source) in (folder.name for folder in BUNDLED.iterdir()):
        return BUNDLED / source / FILE_NAME
    cause = f"this is no file, no folder with {FILE_NAME}, and no bundled case"
    raise refusal(source, cause, suggest(str(source)[:100], bundled_cases(planner)))


def _with_columns(file: "CaseFile", content: object, location: Location) -> object:
    """Replaces each `{table: FILE, column: NAME}` by that column's numbers."""
    if isinstance(content, list):
        return [_with_columns(file, each, (*location, index)) for index, each in enumerate(content)]
    if not isinstance(content, dict):
        return content
    if not isinstance(content.get("table"), str):
        return {key: _with_columns(file, each, (*location, key)) for key, each in content.items()}
    given = file.document.validate(_ColumnOfTable, *location)
    table = _hourly_table(file.document.path.parent / given.table, given.column, location)
    numbers, hours = table.numbers(given.column), table.numbers("hour", default=-1)
    table.check()
    for row, hour in enumerate(hours if table.has("hour") else ()):
        # Hours may count from 0 or 1, and start again each day.
        if hour not in ((hours[row - 1] + 1, hours[row - 1] - 23) if row else (0, 1)):
            table.refuse(row, "hour", "this hour is out of order", "Give each hour once, from the first.")
    table.check()
    file.problems.extend(table.warnings)
    return numbers


def _hourly_table(path: Path, name: str, location: Location) -> Table:
    """Prices of energy are per MWh, whatever the header has. Rows with times must be an hour apart."""
    table = read_table(path, [Column(name, required=True), Column("hour")])
    if any("price" in str(key) for key in location) and states_rate(table.matches[name].header):
        table = read_table(
            path,
            [Column(name, required=True, unit="per MWh"), Column("hour")],
            TableSettings(units={name: table.matches[name].header}),
        )
    for timed in [each for each in table.others if table.shape(each) == "moment"][:1]:
        clock = Clock(datetime(2000, 1, 1), ZoneInfo("UTC"))
        series = read_table(
            path, [Column("from", time=True, until="to")], TableSettings(columns={"from": timed})
        )
        times = series.times("from", clock, series=True)
        # An hour more or less may be a change of clocks.
        steps = [round(later - earlier, 3) for earlier, later in pairwise(times)]
        uneven = [row for row, step in enumerate(steps, 1) if step not in (0, 1, 2) and not math.isnan(step)]
        table.refuse_together(
            uneven, timed, "this is not an hour after the row above", "Give one row for each hour."
        )
    return table


class CaseFile:
    """A case's document, and what its reader finds. Pass `problems.warnings` on to the result."""

    def __init__(self, document: Document) -> None:
        self.document, self.problems = document, Problems()
        self.problems.extend(document.warnings)

    def refuse(self, location: Location, cause: str, remedy: str = "") -> None:
        self.problems.add(error(self.document.place(*location), cause, remedy))

    def check_name(self, location: Location, name: str, known: Iterable[str], kind: str) -> bool:
        if name not in (known := list(known)):
            self.refuse(location, f"{quoted(name)} is not {kind}", suggest(name[:100], known))
        return name in known

    def check_series(self, case: Case, hours: int) -> None:
        for location, series in _series_in(case, ()):
            if len(series) < hours and len(series) not in _CYCLES:
                cause = f"{len(series)} hourly values do not cover {hours} h"
                self.refuse(location, cause, "Give 1, 24 or 168, which repeat, or one for every hour.")


def _series_in(value: object, location: Location) -> Iterator[tuple[Location, Hourly]]:
    if isinstance(value, Hourly):
        yield location, value
    elif isinstance(value, Spec | dict):
        for key, each in dict(value).items():
            yield from _series_in(each, (*location, key))
    elif isinstance(value, list):
        for index, each in enumerate(value):
            yield from _series_in(each, (*location, index))
