"""Energy, CO2 and quality, where the scenario sets them."""

from collections import defaultdict

from coilflow.analysis.figures import Figures
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import amount
from coilflow.reports.page import Section, Table

HEADER = ("Line", "MWh", "CO2 (t)", "Energy cost", "CO2 cost", "Expected quality loss")


def energy(figures: Figures) -> Section | None:
    scenario = figures.outcome.scenario
    if not scenario.has_running_costs or not figures.outcome.operations:
        return None
    rows = [
        (line, amount(each.mwh, 1), amount(each.co2_t, 1), *map(amount, each[2:]))
        for line, each in figures.running.items()
        if any(each)
    ]
    drawn = any(each.mwh for each in figures.running.values())
    note = "A coil draws its energy evenly while it runs, and a set-up in the hours just before."
    return Section("Energy and quality", [*(_charts(figures) if drawn else ()), Table(HEADER, rows)], note)


def _charts(figures: Figures) -> list[Chart]:
    scenario, end = figures.outcome.scenario, min(figures.end, figures.makespan)
    by_hour: dict[int, float] = defaultdict(float)
    for _, start, until, mwh in figures.draws:
        for hour in range(int(start), int(until) + 1):
            by_hour[hour] += (
                mwh * (min(until, hour + 1) - max(start, hour)) / (until - start) if until > start else mwh
            )
    hours = range(int(end) + 2)
    times = [0.0, *(time for time in scenario.tariff.money.times if 0 < time < end), end]
    power = Series("power", hours, [by_hour[hour] for hour in hours], "area", palette.BLUE)
    price = Series("price", times, [scenario.tariff.money.at(time) for time in times], "step", palette.VIOLET)
    titled = {"Power drawn (MW, hourly mean)": power, "Price of a MWh, with its CO2": price}
    return [
        Chart(title, [series], clock=scenario.clock, x_range=(0.0, end or 1.0), height=190, from_zero=True)
        for title, series in titled.items()
    ]
