"""Adding events to a scenario as it is written."""

from collections.abc import Iterable, Mapping
from typing import Any

from coilflow.formats.problems import refusal
from coilflow.formats.scenario.held import Written, grid_of
from coilflow.formats.scenario.writing import event_keys
from coilflow.formats.tables.grid import Cell, Grid
from coilflow.model.scenario import Scenario


def add_events(written: Written, scenario: Scenario | None, events: Iterable[Mapping[str, Any]]) -> None:
    """A table of events becomes a list, for which `scenario` must be what `written` reads as.

    A rush order's `coils` may be rows or a `Grid`.
    """
    if not isinstance(written.keys.get("events"), list):
        if written.keys.get("events") and not scenario:
            raise refusal("", "no event can be added while the data has errors", "Mend them first.")
        known = [event_keys(event, scenario.clock) for event in scenario.events] if scenario else []
        events = [*known, *events]
        written.keys["events"] = []
    for event in map(dict, events):
        if isinstance(rows := event.get("coils"), list | Grid):
            event["coils"] = name = written.free_name("rush")
            written.tables[name] = rows if isinstance(rows, Grid) else _grid(name, rows)
        written.keys["events"].append(event)


def last_events(written: Written, count: int) -> list[dict[str, Any]]:
    """Those that `add_events` has added last, in a form to add to another scenario."""
    events = written.keys["events"][-count:] if count else []
    return [each | {"coils": written.tables[each["coils"]]} if "coils" in each else each for each in events]


def _grid(name: str, rows: list[dict[str, object]]) -> Grid:
    header = list(dict.fromkeys(key for row in rows for key in row))
    return grid_of(name, [header, *([_cell(row.get(key, "")) for key in header] for row in rows)])


def _cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) else str(value)
