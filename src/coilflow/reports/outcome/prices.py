"""What the auctions' winners bid and paid, over time."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from coilflow.analysis.figures import Figures
from coilflow.model.clock import Clock
from coilflow.model.schedule import Award
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import counted
from coilflow.reports.page import Section

PERIODS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 24.0, 168.0)
MOST_POINTS = 100


def prices(figures: Figures) -> Section | None:
    scenario, awards = figures.outcome.scenario, figures.outcome.awards
    if not awards or any(plan.hour_prices for plan in figures.outcome.plans):  # a market has its own
        return None
    end = max(figures.makespan, *(award.time for award in awards))
    period = next((hours for hours in PERIODS if end / hours <= MOST_POINTS), PERIODS[-1])
    charts = [
        _chart(stage, own, period, end, scenario.clock)
        for stage in scenario.site.stage_index
        if (own := [award for award in awards if scenario.site.lines[award.line].stage == stage])
    ]
    note = f"The winning coils' bids at each stage: the median of every {period:g} h."
    return Section("Prices", charts, note, columns=3 if len(charts) != 4 else 2)


def _chart(stage: str, awards: Sequence[Award], period: float, end: float, clock: Clock) -> Chart:
    groups = defaultdict(list)
    for award in sorted(awards):
        groups[award.time // period].append(award)
    times = [median(award.time for award in group) for group in groups.values()]
    notes = [counted(len(group), "award") for group in groups.values()]
    bids = [median(award.bid for award in group) for group in groups.values()]
    counterbids = [median(award.counterbid for award in group) for group in groups.values()]
    series = [
        Series("first bid", times, bids, "line and dots", palette.SAND, notes),
        Series("counterbid", times, counterbids, "line and dots", palette.BLUE, notes),
    ]
    if bids == counterbids:  # one would hide the other
        series = [Series("bid", times, bids, "line and dots", palette.BLUE, notes)]
    return Chart(stage, series, clock=clock, x_range=(0.0, end or 1.0), height=210, from_zero=True)
