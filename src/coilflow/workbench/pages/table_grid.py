"""A table of the scenario as a grid that can be edited, with each finding at its cell."""

from collections.abc import Awaitable, Callable
from datetime import datetime
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import drop_rows
from coilflow.formats.tables.grid import Cell, text_of
from coilflow.reports.headlines import counted
from coilflow.workbench.data.coil_table import set_cell
from coilflow.workbench.data.validation import Validation
from coilflow.workbench.data.wording import sentence
from coilflow.workbench.pages.frame import warn

_FINDING = "(p.context.findings[p.data.row] ?? {})[p.colDef.field]"


class TableGrid:
    def __init__(
        self,
        data: Written,
        name: str,
        headers: dict[int, str],
        first_row: int,
        changed: Callable[[str], Awaitable[None]],
    ) -> None:
        """`headers` are by position. Rows of the file before `first_row` are not shown."""
        self.data, self.name, self.headers, self.changed = data, name, headers, changed
        grid = data.tables[name]
        rows: list[dict[str, Any]] = [
            {"row": number} | {f"c{at}": _text(cell) for at, cell in enumerate(cells) if at in headers}
            for number, cells in zip(grid.row_numbers, grid.rows, strict=True)
            if number >= first_row
        ]
        columns = [
            {"field": f"c{at}", "headerName": header, "width": _width(header, rows[:100], f"c{at}")}
            for at, header in headers.items()
        ]
        row_column = {"field": "row", "headerName": "Row", "width": 62, "pinned": "left", "editable": False}
        options = {
            "columnDefs": [row_column | {"cellClass": "row-number", "filter": False}, *columns],
            "defaultColDef": {
                "editable": True,
                "filter": True,
                "cellDataType": False,
                ":comparator": "(a, b) => `${a}`.localeCompare(`${b}`, undefined, {numeric: true})",
                ":tooltipValueGetter": f"p => {_FINDING}?.[1]",
                "cellClassRules": {
                    f":{kind}": f"p => {_FINDING}?.[0] === '{kind}'" for kind in ("error", "warning")
                },
            },
            "rowData": rows,
            ":getRowId": "p => `${p.data.row}`",
            "context": {"findings": {}},
            "rowSelection": {
                "mode": "multiRow",
                "checkboxes": False,
                "headerCheckbox": False,
                "enableClickSelection": True,
            },
            "stopEditingWhenCellsLoseFocus": True,
            "tooltipShowDelay": 100,
        }
        self.grid = ui.aggrid(options, theme="balham", auto_size_columns=False).classes("grid")
        self.grid.on("cellValueChanged", self._edited, ["rowId", "colId", "newValue"])

    def show_findings(self, validation: Validation) -> None:
        fields = {header: f"c{at}" for at, header in self.headers.items()}
        findings: dict[str, dict[str, tuple[str, str]]] = {}
        for finding in validation.findings:
            if (cell := validation.cell_of(finding)) and cell.table == self.name and cell.row:
                words = (finding.severity, sentence(finding.cause, finding.remedy))
                findings.setdefault(str(cell.row), {})[fields.get(cell.header, "row")] = words
        with self.grid.props.suspend_updates():
            self.grid.options["context"] = {"findings": findings}
        if self.grid.client.has_socket_connection:
            self.grid.run_grid_method("setGridOption", "context", {"findings": findings})
            self.grid.run_grid_method("refreshCells", {"force": True})

    def reveal(self, row: int, header: str) -> None:
        field = next((f"c{at}" for at, own in self.headers.items() if own == header), "row")
        ui.run_javascript(f"revealCell({self.grid.id}, '{row:d}', '{field}')")

    async def remove_selected(self) -> None:
        # Whole rows would pass the size of a message, so only their numbers travel, in stretches.
        stretches = await self.grid.client.run_javascript(f"selectedRows({self.grid.id})", timeout=60)
        if not (rows := {row for first, last in stretches for row in range(first, last + 1)}):
            return warn("Select the rows first.")
        drop_rows(self.data, self.name, rows)
        self.grid.client.run_javascript(f"removeSelectedRows({self.grid.id})")
        return await self.changed(f"Removed {counted(len(rows), 'row')}")

    async def _edited(self, event: GenericEventArguments) -> None:
        row, position = int(event.args["rowId"]), int(event.args["colId"][1:])
        set_cell(self.data, self.name, row, position, str(event.args.get("newValue") or ""))
        await self.changed(f"Changed {self.headers[position]} in row {row}")


def _text(cell: Cell) -> str:
    return cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else text_of(cell)


def _width(header: str, rows: list[dict[str, Any]], field: str) -> int:
    return min(280, 22 + 7 * max([len(header) + 5, *(len(row.get(field, "")) for row in rows)]))
