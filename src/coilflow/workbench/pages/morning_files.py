"""The morning's two files, and what the planner says of them before they are taken in."""

import re
from typing import Any

from nicegui import run, ui

from coilflow.api.next_day import report_settings
from coilflow.editing.morning.carry_over import Morning, usual_start
from coilflow.editing.morning.export import lost_columns
from coilflow.formats.problems import refusal
from coilflow.formats.production_reports import Report, read_report, report_columns
from coilflow.formats.scenario.held_tables import coil_table_columns, optional
from coilflow.formats.scenario.marks import ENCODING, REPORT
from coilflow.formats.scenario.references import exported_names
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import Grid
from coilflow.formats.tables.reading import held_table
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.model.findings import InputError
from coilflow.model.scenario import Scenario
from coilflow.reports.headlines import counted
from coilflow.workbench.data.wording import in_words
from coilflow.workbench.pages.choosing import ChangedHeaders, settled
from coilflow.workbench.pages.coils import CONVENTIONS
from coilflow.workbench.pages.frame import TimeField, box, button, heading, note, refusals_shown, upload
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import TABLE_SUFFIXES, Upload

_MEANINGS = {
    "coil": "Coil",
    "line": "Line",
    "start": "Start",
    "end": "End",
    "batch": "Batch",
    "rolls": "Roll set",
}


class MorningFiles:
    def __init__(self, project: Project, scenario: Scenario) -> None:
        self.project = project
        self.scenario = scenario
        self.encoding: str | None = project.data.keys.get(ENCODING)
        self.said: dict[str, Any] = dict(project.data.keys.get(REPORT, {}))  # the report's table settings
        self.report_grid: Grid | None = None
        self.report: Report | None = None
        self.export: Grid | None = None
        self.headers = ChangedHeaders(())
        heading("What has come in")
        upload("Yesterday’s production report", TABLE_SUFFIXES, self._take_report)
        self.about_report = box("form report")
        with self.about_report:
            note("A row for each coil on a line, with its start and end. A blank end is still running.")
        upload("Today’s coil list", TABLE_SUFFIXES, self._take_export)
        self.about_export = box("form export")
        with self.about_export:
            note("Without one, yesterday’s list goes on.")
        self.start = TimeField("Today’s plan starts at", scenario.clock, usual_start(scenario.clock, None))
        self.go = button("Take them in", self._take_in, main=True)
        self.go.enabled = False

    async def _take_report(self, given: Upload) -> None:
        columns = report_columns(self.scenario)
        if chosen := await settled(given, columns, self.encoding):
            self.report_grid = await run.io_bound(chosen.grid, columns)
            self.encoding = chosen.encoding or self.encoding
            await self._read_report()

    async def _read_report(self) -> None:
        if not (grid := self.report_grid):
            return
        data = self.project.data.copy()
        data.keys[REPORT] = self.said
        settings = report_settings(data)
        columns = report_columns(self.scenario)

        def read() -> Report:
            table = held_table(grid, columns, settings)
            return read_report(table, self.scenario, exported_names(data.keys).lines)

        self.report = None
        self._enable()
        try:
            self.report = await run.io_bound(read)
            findings = self.report.warnings if self.report else ()
        except InputError as refused:
            findings = refused.findings
        with self.about_report.clear():
            rows = f": {counted(len(self.report.rows), 'row')}" if self.report else ""
            ui.label(grid.name + rows).classes("name")
            for finding in findings[:4]:
                words = re.sub(
                    "in the list beside the coils|beside the columns|under As read",
                    "below",
                    in_words(finding),
                )
                ui.label(words).classes(f"finding {finding.severity}")
            self._columns(held_table(grid, optional(columns), settings))
        if self.report:
            self.start.show(usual_start(self.scenario.clock, self.report))
        self._enable()

    def _columns(self, table: Table) -> None:
        async def choose(name: str, header: str) -> None:
            others = {k: v for k, v in self.said.get("columns", {}).items() if v != header or v == NO_HEADER}
            self.said["columns"] = others | {name: header}
            await self._read_report()

        async def set_convention(key: str, value: str) -> None:
            self.said = {k: v for k, v in (self.said | {key: value}).items() if v}
            await self._read_report()

        with box("pairs"):
            for name, label in _MEANINGS.items():
                header = table.matches[name].header if table.has(name) else NO_HEADER
                options = {each: each for each in (*table.headers, header) if each} | {NO_HEADER: "No column"}
                select = ui.select(options, label=label, value=header).props("dense outlined options-dense")
                select.on_value_change(lambda event, name=name: choose(name, event.value))
            for key, (label, ways) in CONVENTIONS.items():
                select = ui.select(
                    {"": "Detect", **ways}, label=label, value=getattr(table.settings, key) or ""
                )
                select.props("dense outlined options-dense")
                select.on_value_change(lambda event, key=key: set_convention(key, event.value))

    async def _take_export(self, given: Upload) -> None:
        data = self.project.data.copy()
        columns = coil_table_columns(data)
        chosen = await settled(given, columns, self.encoding)
        if chosen and (grid := await run.io_bound(chosen.grid, columns)):
            lost = await run.io_bound(lost_columns, data, grid)
            self.export = grid
            self.encoding = chosen.encoding or self.encoding
            with self.about_export.clear():
                ui.label(grid.name).classes("name")
                self.headers = ChangedHeaders(lost or ())
            self._enable()

    def _enable(self) -> None:
        self.go.enabled = bool(self.report or (self.export and not self.report_grid))

    async def _take_in(self) -> None:
        self.go.enabled = False  # against a second click
        with refusals_shown():
            if (now := self.project.validation.scenario) and now.clock != self.scenario.clock:
                raise refusal("", "the plan's start has changed meanwhile", "Bring the files again.")
            morning = Morning(
                self.start.hours(), self.report, self.export, self.headers.columns, self.encoding, self.said
            )
            await run.io_bound(self.project.take_morning, morning)
            return
        self._enable()
