"""What got in the way: stops, slowdowns, holds, delays and changes to the orders."""

from collections.abc import Iterator

from coilflow.analysis.figures import Figures
from coilflow.analysis.spans import span
from coilflow.model.events import Cancel, Hold, Reassign, Rush, Slowdown
from coilflow.model.picking import in_words, picks
from coilflow.reports.headlines import amount, counted
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Section, Table

MOST_ROWS = 500
_ROUTINE = ("off shift", "holiday", "blocked")
Row = tuple[float, str, str, str]


def disruptions(figures: Figures) -> Section | None:
    scenario = figures.outcome.scenario
    last = figures.watched_until
    found = sorted(row for row in (*_downtime(figures), *_events(figures)) if row[0] < last)
    if not found:
        return None
    rows = [(when(scenario.clock, at), *rest) for at, *rest in found[:MOST_ROWS]]
    note = f"{counted(len(found), 'disruption')}, in order of time."
    note += f" These are the first {MOST_ROWS}." * (len(found) > MOST_ROWS)
    return Section("Disruptions", [Table(("When", "What", "Where", "Extent"), rows, 4)], note)


def _downtime(figures: Figures) -> Iterator[Row]:
    for line, start, end, cause in figures.outcome.downtime:
        if cause not in _ROUTINE and end > 0:
            caught = [each.coil for each in figures.sequences[line] if each.start < start < each.end]
            paused = (
                f", pausing {caught[0] if len(caught) == 1 else counted(len(caught), 'coil')}"
                if caught
                else ""
            )
            yield start, cause or "downtime", line, span(end - start) + paused


def _events(figures: Figures) -> Iterator[Row]:
    scenario, records = figures.outcome.scenario, figures.outcome.coils
    for start, end in scenario.holidays:
        yield start, "holiday", "all lines", span(end - start)
    for event in scenario.events:
        if isinstance(event, Rush) and (coils := [coil for coil in event.coils if coil.name in records]):
            orders = list(dict.fromkeys(coil.order for coil in coils))
            size = f"{counted(len(coils), 'coil')}, {amount(sum(coil.weight for coil in coils))} t"
            yield event.at, "rush order", ", ".join(orders[:4]) + ", ..." * (len(orders) > 4), size
        elif isinstance(event, Cancel):
            count = sum(
                each.coil.order == event.order and each.cancelled is not None for each in records.values()
            )
            yield from [(event.at, "cancellation", event.order, counted(count, "coil"))] * bool(count)
        elif isinstance(event, Reassign):
            yield event.at, "reassignment", event.coil, f"to order {event.order}"
        elif isinstance(event, Slowdown):
            yield event.at, "slowdown", event.line, f"{span(event.duration)} at {event.speed:.0%} speed"
    for picking, names in picks(scenario):
        extent = f"{span(picking.duration)}, {counted(len(names), 'coil')}"
        yield picking.at, "hold" if isinstance(picking, Hold) else "delay", in_words(picking.where), extent
