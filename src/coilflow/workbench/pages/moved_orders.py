"""For sales: the orders whose dates differ from an earlier plan's."""

from datetime import datetime
from urllib.parse import urlencode

from nicegui import ui

from coilflow.api.next_day import moved_between
from coilflow.editing.plan import Plan
from coilflow.reports.headlines import counted
from coilflow.workbench.pages.frame import box, button, note

_COLUMNS = ("Order", "Change", "Hours", "Was", "Now", "Due", "Hours late")
_WIDTHS = (130, 90, 70, 125, 125, 125, 90)


def show_moved_since(before: Plan, after: Plan, saved_as: str = "") -> None:
    """`saved_as` is the file of `before`, unless that is yesterday's plan."""
    moved = moved_between(before, after)
    with box("bar"):
        note(
            f"{counted(len(moved.orders), 'order')} with another date, and {moved.unchanged:,} without."
        ).classes("grow")
        address = f"/files/moved-orders.xlsx?{urlencode({'since': saved_as})}"
        button("Excel for sales", lambda: ui.download.from_url(address), "download")
    rows = [
        (
            each.order + " (promised)" * (each.order in after.basis.promised),
            each.change,
            None if each.hours is None else round(each.hours, 1),
            *map(_time, (each.before, each.after, each.due)),
            round(each.hours_late, 1) if each.hours_late else None,
        )
        for each in moved.orders
    ]
    columns = [
        {"field": title, "flex": width, "minWidth": width, "sortable": title not in ("Was", "Now", "Due")}
        | ({"type": "rightAligned"} if title.startswith("Hours") else {})
        | ({"cellClass": "late ag-right-aligned-cell"} if title == "Hours late" else {})
        for title, width in zip(_COLUMNS, _WIDTHS, strict=True)
    ]
    options = {
        "columnDefs": columns,
        "rowData": [dict(zip(_COLUMNS, row, strict=True)) for row in rows],
        "overlayNoRowsTemplate": "No date has moved.",
    }
    ui.aggrid(options, theme="balham", auto_size_columns=False).classes("grid")


def _time(moment: datetime | None) -> str:
    return f"{moment:%a %d %b %H:%M}" if moment else ""
