"""What leaves the works each day, and how much steel is in it."""

from collections import defaultdict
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
    note = "Days are 24 h from the start. A coil is work in progress from its release until it is finished."
    return Section("Output", charts, note, columns=2)


def _work_in_progress(figures: Figures) -> Chart:
    changes = defaultdict(float, {0.0: 0.0, figures.makespan: 0.0})
    for name, delivery in figures.deliveries.items():
        coil = figures.outcome.coils[name].coil
        changes[coil.release] += coil.listed_weight
        if delivery.finished is not None:
            changes[delivery.finished] -= coil.listed_weight
    times = sorted(time for time in changes if time <= figures.makespan)
    levels = [round(level, 3) for level in accumulate(changes[time] for time in times)]
    series, clock = [Series("", times, levels, "area", palette.TEAL)], figures.outcome.scenario.clock
    return Chart("Work in progress", series, y_title="Tonnes", clock=clock, height=220)
