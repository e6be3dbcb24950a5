"""The coil table: how each column was read, its cells, and the next export."""

from collections.abc import Awaitable, Callable
from datetime import datetime

from nicegui import run, ui

from coilflow.formats.tables.grid import Grid
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.coil_table import MEANINGS, OWN_NAME
from coilflow.workbench.data.next_export import replace_coils
from coilflow.workbench.pages.frame import box, button, dialog, heading, note, upload
from coilflow.workbench.pages.table_grid import TableGrid
from coilflow.workbench.project import Project
from coilflow.workbench.workspace import TABLE_SUFFIXES, uploaded_table

_CONVENTIONS = {
    "decimal": ("Numbers", {"comma": "1.250,5", "point": "1,250.5"}),
    "dates": ("Dates", {"day-first": "Day first", "month-first": "Month first"}),
}
_KEEP = "keep as it is"


class CoilsTab:
    def __init__(self, project: Project, changed: Callable[..., Awaitable[None]]) -> None:
        self.project, self.changed = project, changed
        data = project.data
        name, table = coil_table.coil_source(data)["file"], coil_table.coil_table(data)
        self.grid: TableGrid | None = None
        with box("card side"):
            heading("How your columns were read")
            self._conventions()
            with box("scrolls"):
                for reading in coil_table.readings(table) if table else ():
                    self._reading(reading.header, reading.meaning, reading.cell, reading.value)
        with box("card grow stack"):
            with box("bar"):
                heading(f"{len(table):,} coils" if table else "Coils")
                note("Double-click a cell to change it.").classes("grow")
                button("Remove selected rows", lambda: self.grid and self.grid.remove_selected())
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
            source = coil_table.coil_source(self.project.data)
            source.pop(key, None)
            source |= {key: value} if value else {}
            await self.changed(rebuild=True)

        settings = coil_table.settings_of(self.project.data)
        with box("bar"):
            for key, (label, options) in _CONVENTIONS.items():
                value = getattr(settings, key) or ""
                select = ui.select({"": "Detect", **options}, label=label, value=value)
                select.props("dense outlined options-dense").classes("grow")
                select.on_value_change(lambda event, key=key: choose(key, event.value))

    def _reading(self, header: str, meaning: str, cell: str, value: str) -> None:
        async def choose(chosen: str) -> None:
            coil_table.read_column_as(self.project.data, header, chosen)
            await self.changed(rebuild=True)

        if meaning == "weight_t" and coil_table.settings_of(self.project.data).columns.get("weight_kg"):
            meaning = "weight_kg"
        asked = {name: name for name in (*coil_table.attributes_named(self.project.data.keys), meaning)}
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

    async def _next_export(self, name: str, content: bytes) -> None:
        if (grid := await run.io_bound(uploaded_table, name, content)) is None:
            return
        with dialog(
            f"Take the coils from {name}?", "Replace the coils", lambda: self._replace(grid, start, asking)
        ) as asking:
            note("Stages, lines, rules, shifts and costs stay as they are.")
            given = str(self.project.data.keys.get("start", "")).replace("T", " ")
            start = ui.input("The plan starts at", value=given).props("dense outlined autofocus")

    async def _replace(self, grid: Grid, start: ui.input, asking: ui.dialog) -> None:
        project = self.project
        asking.close()
        old = str(project.data.keys.get("start", "")).replace("T", " ")
        new = start.value.strip() if start.value.strip() != old else ""
        project.notes = replace_coils(project.data, grid, new, project.validation)
        await self.changed(rebuild=True)
