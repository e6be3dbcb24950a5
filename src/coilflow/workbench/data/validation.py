"""Reads the scenario as it stands, and finds the field or cell that each finding is about."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from coilflow.analysis.checking.idle_lines import unreachable_lines
from coilflow.api.load import load_in
from coilflow.formats.scenario.held import Written, value_at
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import Finding, InputError
from coilflow.model.scenario import Scenario
from coilflow.workbench.data.read_tables import TableReading, WatchedContext

_CELL = re.compile(r"(?P<table>[^,]+)(?:, row (?P<row>\d+))?(?:, column (['\"])(?P<header>.*)\3)?")
_NO_KEYS = Written().document()


class CellPlace(NamedTuple):
    table: str
    row: int | None  # as the planner's file numbers it
    header: str


@dataclass(frozen=True)
class Validation:
    written: Written  # what was read
    scenario: Scenario | None  # None: there are errors
    findings: tuple[Finding, ...]
    tables: tuple[TableReading, ...] = ()

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    def at(self, location: Location) -> list[Finding]:
        place = self._place(location)
        return [finding for finding in self.findings if finding.place == place]

    def within(self, location: Location) -> list[Finding]:
        return [finding for finding in self.findings if self._is_within(finding, location)]

    def cell_of(self, finding: Finding) -> CellPlace | None:
        found = _CELL.fullmatch(finding.place)
        if not found or found["table"] not in self.written.tables:
            return None
        return CellPlace(found["table"], int(found["row"]) if found["row"] else None, found["header"] or "")

    def location_of(self, finding: Finding) -> Location:
        """As deep as the finding's place can be followed; empty if it is no key."""
        location: Location = ()
        while isinstance(inner := value_at(self.written.keys, location), dict | list):
            deeper = ((*location, key) for key in (inner if isinstance(inner, dict) else range(len(inner))))
            if not (found := next((each for each in deeper if self._is_within(finding, each)), None)):
                break
            location = found
        return location

    def _is_within(self, finding: Finding, location: Location) -> bool:
        return f"{finding.place},".startswith(tuple(self._place(location) + mark for mark in ".[,"))

    def _place(self, location: Location) -> str:
        return _NO_KEYS.place(*location)


def validate(written: Written) -> Validation:
    context = None
    try:
        context = WatchedContext(written.document())
        scenario = load_in(context).scenario
    except InputError as refused:
        return Validation(written, None, refused.findings, context.readings(written) if context else ())
    idle = unreachable_lines(
        scenario, lambda stage, line: _NO_KEYS.place("stages", stage, "lines", line, "name")
    )
    return Validation(written, scenario, (*scenario.warnings, *idle), context.readings(written))
