"""Each warehouse's stock against its limits."""

from coilflow.analysis.figures import Figures
from coilflow.model.site import Stage
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.page import Section


def stocks(figures: Figures) -> Section | None:
    levels = figures.stocks
    stages = [stage for stage in figures.outcome.scenario.site.stages if levels.get(stage.name)]
    if not any(tonnes for stage in stages for _, tonnes in levels[stage.name]):
        return None
    end = max(figures.end, *(levels[stage.name][-1][0] for stage in stages))
    if figures.outcome.kind == "plan mid":
        # Coils are still released after a plan ends, and it says nothing of them.
        end = min(figures.end, figures.makespan)
    charts = [_chart(figures, stage, end or figures.outcome.scenario.horizon) for stage in stages]
    note = "Tonnes in the warehouse in front of each stage"
    note += ". Drag to zoom, double-click to see all." if figures.scheduled else ", at the end of each day."
    return Section("Stocks", charts, note, columns=3 if len(charts) != 4 else 2)


def _chart(figures: Figures, stage: Stage, end: float) -> Chart:
    levels = [level for level in figures.stocks[stage.name] if level[0] <= end]
    limits = [Limit("max", stage.stock.max_t)]
    if stage.stock.min_t:
        limits.append(Limit("min", stage.stock.min_t, palette.AMBER))
    if not figures.scheduled:
        days, tonnes = range(1, len(levels) + 1), [tonnes for _, tonnes in levels]
        return Chart(
            stage.name, [Series("", days, tonnes, "line and dots")], "Day", "Tonnes", limits, from_zero=True
        )
    times, tonnes = map(list, zip(*levels, (end, levels[-1][1]), strict=True))
    series, clock = [Series("", times, tonnes, "area")], figures.outcome.scenario.clock
    return Chart(stage.name, series, "", "Tonnes", limits, clock, (0.0, end), height=210)
