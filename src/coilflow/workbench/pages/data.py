"""Step 1: the coils, the site, its rules and its costs."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from zoneinfo import available_timezones

from nicegui import run, ui

from coilflow.formats.scenario.shapes import scenario_shape
from coilflow.formats.tables.grid import text_of
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import Finding
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.assumed import count_assumed
from coilflow.workbench.data.templates import SHIFT_PATTERNS, add_shifts
from coilflow.workbench.data.wording import plainly, sentence, where
from coilflow.workbench.pages.coils import CoilsTab
from coilflow.workbench.pages.forms import Form
from coilflow.workbench.pages.frame import (
    box,
    button,
    icon_button,
    note,
    refusals_shown,
    upload,
    when_changed,
)
from coilflow.workbench.pages.site import SiteTab
from coilflow.workbench.pages.table_grid import TableGrid
from coilflow.workbench.project import Project
from coilflow.workbench.workspace import TABLE_SUFFIXES, uploaded_table

COILS, SITE, MORE = "Coils", "Stages and lines", "More"
TABS = {
    COILS: ("coils", "columns"),
    SITE: ("stages",),
    "Rules": ("rules",),
    "Shifts": ("shifts", "holidays"),
    "Dates and costs": (
        *("name", "start", "timezone", "horizon", "currency", "lateness_cost", "holding_cost"),
        *("ship_complete", "transport", "energy"),
    ),
    "Events": ("events",),
}
"""The top-level keys on each tab. Any other is on the last."""
_COLUMN_KEYS = ("attribute", "band_by", "limits", "last_coil", "attributes", "width", "thickness")


class DataPage:
    def __init__(self, project: Project) -> None:
        self.project, self.opened = project, set[Location]()
        self.chosen: Location = ()
        ui.add_body_html('<script src="/assets/reveal-cell.js"></script>')
        self.form = Form(self, self.opened)
        self.parts: list[Form | SiteTab | TableGrid] = []
        with box("bar"):
            with ui.tabs().props("dense no-caps align=left").classes("grow") as self.tabs:
                for title in (*TABS, MORE):
                    ui.tab(title)
            self.summary = note("")
            self.undo = icon_button("undo", "Undo the last change to the data", self._undo)
            self.workbook = button(
                "Download as a workbook", lambda: ui.download.from_url("/files/scenario.xlsx")
            )
            self.onward = button("Go on to the plan", lambda: ui.navigate.to("/plan"), main=True)
        self.body, self.findings = box("body"), box("findings scrolls")
        self.tabs.set_value(COILS)
        self.tabs.on_value_change(self.build)
        self.build()
        when_changed(lambda: project.layout, lambda: None if project.layout == self.layout else self.build())
        when_changed(lambda: id(project.validation), self.show_findings)

    async def changed(self, rebuild: bool = False, remember: bool = True) -> None:
        project = self.project
        with refusals_shown():
            project.layout += 1  # for other tabs
            self.layout = project.layout
            project.save_data(remember)
        if rebuild:
            self.build()
        await run.io_bound(project.validate)
        if self.layout != project.layout:
            self.build()
        self.show_findings()

    def options(self, key: str) -> Sequence[str]:
        keys = self.project.data.keys
        if key in _COLUMN_KEYS:
            return self._columns
        if key == "line":
            stages = [each for each in keys.get("stages") or () if isinstance(each, dict)]
            return [str(line.get("name")) for stage in stages for line in stage.get("lines") or ()]
        if key in ("rules", "shifts") and isinstance(keys.get(key), dict):
            return list(keys[key])
        return sorted(available_timezones()) if key == "timezone" else ()

    def table(self, holder: Any, key: str) -> None:
        data, source = self.project.data, holder.get(key)

        async def take(name: str, content: bytes) -> None:
            if grid := await run.io_bound(uploaded_table, name, content):
                holder[key] = held if held in data.tables else data.free_name(key)
                data.tables[holder[key]] = grid
                await self.changed(rebuild=True)

        held = str(source.get("file") if isinstance(source, dict) else source)
        if (grid := data.tables.get(held)) and grid.rows:
            headers = dict(enumerate(map(text_of, grid.rows[0])))
            with box("inner-table"):
                self.parts.append(TableGrid(data, held, headers, grid.row_numbers[0] + 1, self.changed))
        elif isinstance(source, list):
            note(f"{len(source):,} rows, written in the scenario.")
        upload("Replace this table" if source else "Bring a table", TABLE_SUFFIXES, take)

    def build(self) -> None:
        project, tab = self.project, str(self.tabs.value)
        table = coil_table.coil_table(project.data) if tab != COILS else None
        self._columns = list(table.matches) if table else []
        self.layout, self.form = project.layout, Form(self, self.opened)
        self.parts = [self.form]
        with self.body.clear():
            if tab == COILS:
                self.parts += filter(None, [CoilsTab(project, self.changed).grid])
            elif "stages" not in project.data.keys:
                note("Mend the coil table first. Stages and lines are then guessed from it.").classes(
                    "card grow"
                )
            elif tab == SITE:
                self.parts.append(SiteTab(project, self.form, self.chosen, self._choose))
            else:
                self._keys(tab)
        self.show_findings()

    def show_findings(self) -> None:
        project, validation = self.project, self.project.validation
        for part in self.parts:
            part.show_findings(validation)
        errors, assumed = len(validation.errors), count_assumed(project.data.keys)
        counts = [
            f"{errors} error{'s' * (errors > 1)}" * bool(errors),
            f"{assumed} assumed figures" * (assumed > 1),
        ]
        self.summary.text = " · ".join(["Saved", *filter(None, counts)])
        self.workbook.enabled = self.onward.enabled = validation.scenario is not None
        self.undo.enabled = bool(project.earlier)
        with self.findings.clear():
            for finding in sorted(validation.findings, key=lambda each: each.severity):
                with ui.element("button").classes(f"finding {finding.severity}") as entry:
                    ui.label(where(finding, validation)).classes("place")
                    ui.label(sentence(finding.cause, finding.remedy))
                entry.on("click", partial(self._go_to, finding), [])
            if project.notes:
                with box("finding remark"):
                    ui.label(plainly(" ".join(project.notes))).classes("grow")
                    button("Got it", self._forget_notes)

    def _keys(self, tab: str) -> None:
        shape, placed = scenario_shape(), {key for keys in TABS.values() for key in keys}
        if tab != MORE and len(TABS[tab]) <= 2:
            self.opened |= {(key,) for key in TABS[tab]}
        with box("card grow scrolls"), box("sheet"):
            if "shifts" in TABS.get(tab, ()):
                with box("bar"):
                    for title in SHIFT_PATTERNS:
                        button(title.capitalize(), partial(self._add_shifts, title), "add")
                    note("Then give a line the setting “Shifts”. Without it, a line works round the clock.")
            self.form.record(shape, self.project.data.keys, (), TABS.get(tab, ()), {"format", *placed})

    async def _undo(self) -> None:
        if self.project.earlier:
            self.project.data = self.project.earlier.pop()
            self.opened.clear()
            await self.changed(rebuild=True, remember=False)

    async def _add_shifts(self, title: str) -> None:
        add_shifts(self.project.data.keys, title)
        await self.changed(rebuild=True)

    async def _choose(self, location: Location, changed: bool) -> None:
        self.chosen = location
        if changed:
            self.opened.clear()  # they go by position, which may have shifted
            return await self.changed(rebuild=True)
        return self.build()

    def _forget_notes(self) -> None:
        self.project.notes = []
        self.project.save_data()
        self.show_findings()

    def _go_to(self, finding: Finding) -> None:
        validation = self.project.validation
        if cell := validation.cell_of(finding):
            if cell.table == coil_table.coil_source(self.project.data)["file"]:
                self.tabs.value = COILS
            for grid in self.parts:
                if isinstance(grid, TableGrid) and grid.name == cell.table and cell.row:
                    grid.reveal(cell.row, cell.header)
        elif location := validation.location_of(finding):
            self.chosen = location[:4] if location[2:3] == ("lines",) and len(location) > 3 else location[:2]
            self.tabs.value = next((tab for tab, keys in TABS.items() if location[0] in keys), MORE)
            self.build()
