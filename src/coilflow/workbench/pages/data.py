"""Step 1: the coils, the site, its rules and its costs."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from zoneinfo import available_timezones

from nicegui import run, ui

from coilflow.formats.scenario.held_tables import coil_source, line_records
from coilflow.formats.scenario.marks import ENCODING
from coilflow.formats.scenario.shapes import scenario_shape
from coilflow.formats.tables.grid import text_of
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import Finding
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.assumed import count_assumed
from coilflow.workbench.data.templates import SHIFT_PATTERNS, add_shifts
from coilflow.workbench.data.wording import plainly, sentence, where
from coilflow.workbench.pages.as_read import AsReadTab
from coilflow.workbench.pages.choosing import settled
from coilflow.workbench.pages.coils import CoilsTab
from coilflow.workbench.pages.forms import Form
from coilflow.workbench.pages.frame import (
    box,
    button,
    history_buttons,
    note,
    refusals_shown,
    upload,
    when_changed,
)
from coilflow.workbench.pages.site import SiteTab
from coilflow.workbench.pages.table_grid import TableGrid
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import TABLE_SUFFIXES, Upload

COILS = "Coils"
AS_READ = "As read"
SITE = "Stages and lines"
MORE = "More"
TABS = {
    COILS: ("coils", "columns"),
    AS_READ: (),
    SITE: ("stages",),
    "Rules": ("rules",),
    "Shifts": ("shifts", "holidays"),
    "Dates and costs": (
        *("name", "start", "timezone", "horizon", "period", "currency", "margin_per_t"),
        *("lateness_cost", "holding_cost", "ship_complete", "transport", "energy"),
    ),
    "Events": ("events",),
}
"""The top-level keys on each tab. Any other is on the last."""
_COLUMN_KEYS = ("attribute", "band_by", "limits", "last_coil", "attributes", "width", "thickness")


class DataPage:
    def __init__(self, project: Project) -> None:
        self.project, self.opened = project, set[Location]()
        self.chosen: Location = ()
        self._turn = asyncio.Lock()
        ui.add_body_html('<script src="/assets/table-grid.js"></script>')
        self.form = Form(self, self.opened)
        self.parts: list[Form | AsReadTab | SiteTab | TableGrid] = []
        with box("bar"):
            with ui.tabs().props("dense no-caps align=left").classes("grow") as self.tabs:
                for title in (*TABS, MORE):
                    ui.tab(title)
            self.summary = note("")
            self.show_history = history_buttons(project, self._go_in_history)
            self.workbook = button(
                "Download as a workbook", lambda: ui.download.from_url("/files/scenario.xlsx")
            )
            self.onward = button("Go on to the plan", lambda: ui.navigate.to("/plan"), main=True)
        self.body, self.findings = box("body"), box("findings scrolls")
        self.tabs.set_value(COILS)
        self.tabs.on_value_change(self.build)
        self.build()
        when_changed(lambda: project.layout, lambda: None if project.layout == self.layout else self.build())
        when_changed(lambda: (id(project.validation), project.to_undo, project.to_redo), self.show_findings)

    async def changed(self, title: str, rebuild: bool = False) -> None:
        project = self.project
        with refusals_shown():
            self._own_change()
            project.record(title)
        if rebuild:
            self.build()
        await self._validate()

    async def rename(self, thing: str, record: dict[str, Any], name: str) -> None:
        async with self._turn:
            if (old := str(record.get("name", "")).strip()) != name:
                await run.io_bound(self.project.rename, thing, old, name)
                self._own_change()
        await self._validate()

    def _own_change(self) -> None:
        self.project.layout += 1  # for other tabs
        self.layout = self.project.layout

    async def _validate(self) -> None:
        await run.io_bound(self.project.validate)
        if self.layout != self.project.layout:
            self.build()
        self.show_findings()

    def options(self, key: str) -> Sequence[str]:
        keys = self.project.data.keys
        if key in _COLUMN_KEYS:
            return self._columns
        if key == "line":
            return [str(line.get("name")) for line in line_records(keys)]
        if key in ("rules", "shifts") and isinstance(keys.get(key), dict):
            return list(keys[key])
        return sorted(available_timezones()) if key == "timezone" else ()

    def table(self, holder: Any, key: str) -> None:
        data, source = self.project.data, holder.get(key)

        async def take(given: Upload) -> None:
            chosen = await settled(given, (), data.keys.get(ENCODING))
            if chosen and (grid := await run.io_bound(chosen.grid)):
                holder[key] = held if held in data.tables else data.free_name(key)
                data.tables[holder[key]] = grid
                await self.changed(f"Brought {chosen.path.name}", rebuild=True)

        held = str(source.get("file") if isinstance(source, dict) else source)
        if (grid := data.tables.get(held)) and grid.rows:
            headers = dict(enumerate(map(text_of, grid.rows[0])))
            with box("inner-table"):
                self.parts.append(TableGrid(data, held, headers, grid.row_numbers[0] + 1, self.changed))
        elif isinstance(source, list) and any(source):
            note(f"{len(source):,} rows, written in the scenario.")
        upload("Replace this table" if source and any(source) else "Bring a table", TABLE_SUFFIXES, take)

    def build(self) -> None:
        project, tab = self.project, str(self.tabs.value)
        table = coil_table.coil_table(project.data) if tab != COILS else None
        self._columns = list(table.matches) if table else []
        self.layout, self.form = project.layout, Form(self, self.opened)
        self.parts = [self.form]
        with self.body.clear():
            if tab == COILS:
                self.parts += filter(None, [CoilsTab(project, self.changed).grid])
            elif tab == AS_READ:
                self.parts.append(AsReadTab(project, self.changed))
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
        self.show_history()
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

    async def _go_in_history(self, action: Callable[[], None]) -> None:
        async with self._turn:
            with refusals_shown():
                told = (
                    f"Undid: {self.project.to_undo}"
                    if action == self.project.undo
                    else f"Redid: {self.project.to_redo}"
                )
                await run.io_bound(action)
                self.opened.clear()
                ui.notify(told, timeout=2500)
        await self._validate()

    async def _add_shifts(self, title: str) -> None:
        add_shifts(self.project.data.keys, title)
        await self.changed(f"Added the shifts “{title}”", rebuild=True)

    async def _choose(self, location: Location, change: str = "") -> None:
        self.chosen = location
        if change:
            self.opened.clear()  # they go by position, which may have shifted
            return await self.changed(change, rebuild=True)
        return self.build()

    def _forget_notes(self) -> None:
        self.project.forget_notes()
        self.show_findings()

    def _go_to(self, finding: Finding) -> None:
        validation = self.project.validation
        if AS_READ in sentence(finding.cause, finding.remedy):
            self.tabs.value = AS_READ
        elif cell := validation.cell_of(finding):
            if cell.table == coil_source(self.project.data)["file"]:
                self.tabs.value = COILS
            for grid in self.parts:
                if isinstance(grid, TableGrid) and grid.name == cell.table and cell.row:
                    grid.reveal(cell.row, cell.header)
        elif location := validation.location_of(finding):
            self.chosen = location[:4] if location[2:3] == ("lines",) and len(location) > 3 else location[:2]
            self.tabs.value = next((tab for tab, keys in TABS.items() if location[0] in keys), MORE)
            self.build()
