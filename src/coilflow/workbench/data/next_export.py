"""The next morning's export takes the place of the coil table. The site, rules and costs stay."""

from typing import Any

from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.reading import context_of
from coilflow.formats.tables.grid import Grid, text_of
from coilflow.formats.tables.headers import folded
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.model.events import Cancel, Event, Reassign, Rush
from coilflow.workbench.data.assumed import confirm
from coilflow.workbench.data.coil_table import coil_source, coil_table
from coilflow.workbench.data.validation import Validation


def replace_coils(written: Written, grid: Grid, start: str, before: Validation) -> list[str]:
    """Returns what else changed, in words. `before` is the validation of the scenario so far."""
    source, notes = coil_source(written), []
    written.tables[source["file"]] = grid
    headers = {folded(text_of(cell)) for row in grid.rows[:50] for cell in row}
    for holder in (written.keys, source):
        if isinstance(holder.get("columns"), dict):
            pairs = holder["columns"].items()
            holder["columns"] = {
                k: v for k, v in pairs if {folded(k), folded(str(v))} & headers or v == NO_HEADER
            }
    if start and start != str(written.keys.get("start")):
        written.keys["start"] = start
        confirm(written.keys, "start")
        notes += _forget_running(written.keys)
    table = coil_table(written)
    if before.scenario and table and isinstance(written.keys.get("events"), list):
        coils, orders = set(table.texts("coil")), set(table.texts("order"))
        notes += _drop_settled(written, before, coils, orders)
    return notes


def _forget_running(keys: dict[str, Any]) -> list[str]:
    lines = [line for stage in keys.get("stages", ()) for line in stage.get("lines", ())]
    notes = []
    if busy := [str(line.get("name")) for line in lines if line.pop("running", None)]:
        notes.append(f"The coils that were running on {', '.join(busy)} at the old start were taken off.")
    if any(line.get("last_coil") or (line.get("rolls") or {}).get("rolled_t") for line in lines):
        notes.append("Each line's last coil and roll wear are still those of the old start.")
    return notes


def _drop_settled(written: Written, before: Validation, coils: set[str], orders: set[str]) -> list[str]:
    """Events about coils that the export has taken in or no longer lists."""
    context, rows = context_of(before.written.document()), written.keys["events"]
    ordered = sorted(rows, key=lambda row: context.time(str(row["at"]), ("events",)))
    events = before.scenario.events if before.scenario else ()  # in order of time too
    rushes = [event for event in events if isinstance(event, Rush)]
    waiting = [coil for rush in rushes if not _is_settled(rush, coils, orders) for coil in rush.coils]
    still = (coils | {coil.name for coil in waiting}, orders | {coil.order for coil in waiting})
    notes = []
    for row, event in zip(ordered, events, strict=True):
        if _is_settled(event, *((coils, orders) if isinstance(event, Rush) else still)):
            rows.remove(row)
            when = context.clock.label(event.at)
            notes.append(f"The {row['type']} event of {when} was removed, as the export has settled it.")
    return notes


def _is_settled(event: Event, coils: set[str], orders: set[str]) -> bool:
    if isinstance(event, Rush):
        return any(coil.name in coils for coil in event.coils)
    if isinstance(event, Reassign):
        return event.coil not in coils or event.order not in orders
    return isinstance(event, Cancel) and event.order not in orders
