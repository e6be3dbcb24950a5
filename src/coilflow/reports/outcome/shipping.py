"""What leaves the works each day, and how much steel is in it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

from coilflow.analysis.figures import Figures
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.page import Section


def shipping(figures: Figures) -> Section | None:
    if not (tonnes := figures.shipped_by_day):
        return None
    shipped = Series("shipped", range(1, len(tonnes) + 1), tonnes, "bars", palette.BLUE)
    charts = [Chart("Tonnes shipped", [shipped], "Day", "Tonnes", height=220), _work_in_progress(figures)]
    note = "Days are 24 h from the start."
    note += " A coil is work in progress from its release until it is finished." * (not figures.runs_on)
    return Section("Output", charts, note, columns=2)


def _work_in_progress(figures: Figures) -> Chart:
    """Where the works runs on, what waits for its first operation is drawn apart."""
    scenario = figures.outcome.scenario
    runs_on = figures.runs_on
    begun, waiting = (defaultdict(float, {0.0: 0.0, figures.end: 0.0}) for _ in range(2))
    for name, delivery in figures.deliveries.items():
        coil, done = figures.outcome.coils[name].coil, figures.journeys[name]
        enters = coil.release
        if runs_on and not scenario.has_begun(coil):
            enters = max(0.0, done[0].start) if done else math.inf
            waiting[coil.release] += coil.listed_weight
            waiting[enters] -= coil.listed_weight
        begun[enters] += coil.listed_weight
        if delivery.finished is not None:
            begun[delivery.finished] -= coil.listed_weight
    series = [Series("begun" * runs_on, *_levels(begun, figures.end), "area", palette.TEAL)]
    if runs_on:
        series.append(Series("released, not begun", *_levels(waiting, figures.end), "step", palette.AMBER))
    return Chart("Work in progress", series, y_title="Tonnes", clock=scenario.clock, height=220)


def _levels(changes: Mapping[float, float], end: float) -> tuple[list[float], list[float]]:
    times = sorted(time for time in changes if time <= end)
    return times, [round(level, 3) for level in accumulate(changes[time] for time in times)]
