"""The coil table: how each column was read, its cells, and the next export."""

from collections.abc import Awaitable, Callable
from datetime import datetime

from nicegui import run, ui

from coilflow.editing.morning.carry_over import Morning
from coilflow.editing.morning.export import lost_columns
from coilflow.formats.scenario.held_tables import attributes_named, coil_source, coil_table_columns
from coilflow.formats.scenario.marks import ENCODING
from coilflow.formats.tables.grid import Grid
from coilflow.reports.headlines import counted
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.coil_table import MEANINGS, OWN_NAME
from coilflow.workbench.pages.choosing import ChangedHeaders, settled
from coilflow.workbench.pages.frame import (
    TimeField,
    box,
    button,
    dialog,
    heading,
    note,
    refusals_shown,
    upload,
)
from coilflow.workbench.pages.table_grid import TableGrid
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import TABLE_SUFFIXES, Upload

CONVENTIONS = {
    "decimal": ("Numbers", {"comma": "1.250,5", "point": "1,250.5"}),
    "dates": ("Dates", {"day-first": "Day first", "month-first": "Month first"}),
}
_KEEP = "keep as it is"


class CoilsTab:
    def __init__(self, project: Project, changed: Callable[..., Awaitable[None]]) -> None:
        self.project, self.changed = project, changed
        data = project.data
        name, table = coil_source(data)["file"], coil_table.coil_table(data)
        self.grid: TableGrid | None = None
        with box("card side"):
            heading("How your columns were read")
            self._conventions()
            with box("scrolls"):
                for reading in coil_table.readings(table) if table else ():
                    self._reading(reading.header, reading.meaning, reading.cell, reading.value)
        with box("card grow stack"):
            with box("bar"):
                self.count = heading(counted(len(table), "coil") if table else "Coils")
                note("Double-click a cell to change it.").classes("grow")
                button("Remove selected rows", self._remove_selected)
                upload("Replace with a new export", TABLE_SUFFIXES, self._next_export)
            if grid := data.tables.get(name):
                self.grid = self._grid(name, grid)

    def _grid(self, name: str, grid: Grid) -> TableGrid:
        if table := coil_table.coil_table(self.project.data):
            headers = {position: header for position, header in enumerate(table.headers) if header}
            first = table.row_number(0) if len(table) else max(grid.row_numbers) + 1
        else:  # no header can be made out, so the file is shown as it is
            headers, first = {at: str(at + 1) for at in range(max(map(len, grid.rows), default=0))}, 0
        return TableGrid(self.project.data, name, headers, first, self.changed)

    def _conventions(self) -> None:
        async def choose(key: str, value: str) -> None:
            source = coil_source(self.project.data)
            source.pop(key, None)
            source |= {key: value} if value else {}
            await self.changed(f"Chose how {CONVENTIONS[key][0].lower()} are written", rebuild=True)

        settings = coil_table.coil_settings(self.project.data)
        with box("bar"):
            for key, (label, options) in CONVENTIONS.items():
                value = getattr(settings, key) or ""
                select = ui.select({"": "Detect", **options}, label=label, value=value)
                select.props("dense outlined options-dense").classes("grow")
                select.on_value_change(lambda event, key=key: choose(key, event.value))

    def _reading(self, header: str, meaning: str, cell: str, value: str) -> None:
        async def choose(chosen: str) -> None:
            coil_table.read_column_as(self.project.data, header, chosen)
            await self.changed(f"Changed how {header} is read", rebuild=True)

        if meaning == "weight_t" and coil_table.coil_settings(self.project.data).columns.get("weight_kg"):
            meaning = "weight_kg"
        asked = {name: name for name in (*attributes_named(self.project.data.keys), meaning)}
        options = {OWN_NAME: _KEEP} | MEANINGS | {k: v for k, v in asked.items() if k and k not in MEANINGS}
        with box("reading" + " kept" * (meaning == OWN_NAME)):
            with box("grow"):
                ui.label(header).classes("name")
                unit = " t" * bool(value and meaning.startswith("weight_"))
                if meaning in ("due", "release") and value:
                    cell = value = f"{datetime.fromisoformat(value):%a %d %b %Y, %H:%M}"
                same = value in ("", cell)
                note(cell + unit if same else f"{cell} → {value}{unit}")
            select = ui.select(options, value=meaning, on_change=lambda event: choose(event.value))
            select.props("dense outlined options-dense").props["aria-label"] = f"Read {header} as"

    async def _remove_selected(self) -> None:
        if self.grid:
            await self.grid.remove_selected()
            table = coil_table.coil_table(self.project.data)
            self.count.text = counted(len(table), "coil") if table else "Coils"

    async def _next_export(self, given: Upload) -> None:
        project = self.project
        columns = coil_table_columns(project.data)
        if not (chosen := await settled(given, columns, project.data.keys.get(ENCODING))):
            return
        grid = await run.io_bound(chosen.grid, columns)
        lost = await run.io_bound(lost_columns, project.data.copy(), grid) if grid else None
        scenario = project.validation.scenario

        async def replace() -> None:
            with refusals_shown():
                morning = Morning(
                    start.hours() if start else 0.0, None, grid, headers.columns, chosen.encoding
                )
                asking.close()
                await run.io_bound(project.take_morning, morning)

        with dialog(f"Take the coils from {chosen.path.name}?", "Replace the coils", replace) as asking:
            note("Stages, lines, rules, shifts and costs stay. With a production report, use Next morning.")
            start = TimeField("The plan starts at", scenario.clock, 0.0) if scenario else None
            headers = ChangedHeaders(lost or ())
