"""The market's negotiations: how the cost fell round by round, and what an hour was worth on each line."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from coilflow.analysis.figures import Figures
from coilflow.model.clock import DAY, day_of
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Plan
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import counted
from coilflow.reports.page import Section

_MOST_ROUNDS = 12


def rounds(figures: Figures) -> Section | None:
    held = [
        plan.round_costs
        for plan in figures.outcome.plans
        if len(plan.round_costs) > 2 and plan.round_costs[0] > 0
    ]
    if not held:
        return None
    numbers = range(min(_MOST_ROUNDS, max(map(len, held))))
    shares = [[100 * costs[min(number, len(costs) - 1)] / costs[0] for costs in held] for number in numbers]
    ranges = [(min(each), max(each)) for each in shares]
    series = Series("mean", list(numbers), list(map(fmean, shares)), "line and dots", ranges=ranges)
    note = (
        f"What the best plan so far cost in {counted(len(held), 'negotiation')}, against the first whole "
        "plan of each. The whiskers span them all. A dearer plan can stand where it is safer or earns sooner."
    )
    return Section(
        "Rounds of the market", [Chart("", [series], "Further rounds", "Cost, %", height=240)], note
    )


def hour_prices(figures: Figures) -> Section | None:
    outcome = figures.outcome
    if not (plans := [plan for plan in outcome.plans if plan.hour_prices]):
        return None
    charts = [
        chart for stage in outcome.scenario.site.stage_index if (chart := _at_stage(outcome, plans, stage))
    ]
    note = "What an hour's delay of a line would have cost the lots on it, by their bids."
    return Section("Prices by line and day", charts, note, columns=3 if len(charts) != 4 else 2)


def _at_stage(outcome: Outcome, plans: Sequence[Plan], stage: str) -> Chart | None:
    site, series = outcome.scenario.site, []
    for line in site.stages[site.stage_index[stage]].lines:
        by_day = defaultdict(list)
        for plan in plans:
            if line.name in plan.hour_prices:
                by_day[day_of(plan.made)].append(plan.hour_prices[line.name])
        if by_day:
            noons = [(day - 0.5) * DAY for day in by_day]
            series.append(Series(line.name, noons, list(map(fmean, by_day.values())), "line and dots"))
    return Chart(stage, series, clock=outcome.scenario.clock, height=210, from_zero=True) if series else None
