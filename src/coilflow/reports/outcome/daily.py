"""Tonnes per day: the plans against what happened, and a long-term plan by stage and line."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from coilflow.analysis.figures import Figures
from coilflow.analysis.quotas import QuotaDays
from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.long_term import Target
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series, Style
from coilflow.reports.headlines import amount
from coilflow.reports.outcome.words import NO_PRODUCT
from coilflow.reports.page import Block, Choice, Section, Table

Daily = Mapping[tuple[str, int], float]
"""Tonnes by a name and a day."""


def plan_against_actual(figures: Figures) -> Section | None:
    outcome = figures.outcome
    if not outcome.operations:
        return None
    days = range(1, day_of(max(0.0, min(figures.end, figures.makespan) - INSTANT)) + 1)
    done = "actual" if outcome.kind == "run" else "scheduled"
    layers: list[tuple[str, Daily, Style, str]] = [
        (done, _completed(outcome, outcome.operations), "bars", palette.SKY),
        (
            "long term",
            _summed((q.stage, q.day, q.quota) for q in QuotaDays(outcome).stages),
            "marks",
            palette.AMBER,
        ),
        ("mid term", _completed(outcome, _in_force(outcome)), "dots", palette.INK),
    ]
    layers, notes = [layer for layer in layers if layer[1]], _day_notes(outcome, days)
    charts = []
    for stage in outcome.scenario.site.stage_index:
        series = [
            Series(name, days, [tonnes.get((stage, day), 0.0) for day in days], style, colour, notes)
            for name, tonnes, style, colour in layers
        ]
        charts.append(Chart(stage, series, "Day", "Tonnes", height=230))
    title = "Plan against actual" if outcome.kind == "run" else "Targets against schedule"
    note = "Tonnes completed at each stage, per day of 24 hours."
    note += " Each mid-term plan counts until the next replaces it." if outcome.plans else ""
    return Section(
        title if len(layers) > 1 else "Tonnes per day", charts, note, columns=3 if len(charts) != 4 else 2
    )


def targets_by_stage(figures: Figures) -> Section:
    if not any(target.tonnes for target in figures.outcome.targets):
        return Section("Stages", ["The plan makes nothing."])
    products, targets = _Products(figures), figures.outcome.targets
    charts = [
        products.chart(stage, [target for target in targets if target.stage == stage])
        for stage in figures.outcome.scenario.site.stage_index
    ]
    return Section("Stages", charts, "Planned tonnes per product and day.", columns=2)


def targets_by_line(figures: Figures) -> Section | None:
    products, own = _Products(figures), defaultdict(list)
    for target in figures.outcome.targets:
        own[target.line].append(target)
    options: dict[str, list[Block]] = {
        f"{line.name} ({line.stage})": [products.chart("", own[line.name]), products.table(own[line.name])]
        for line in figures.outcome.scenario.site.lines.values()
        if any(target.tonnes for target in own[line.name])
    }
    note = "Planned tonnes per product and day, for each line that has work."
    return Section("Lines", [Choice("Line", options)], note) if options else None


class _Products:
    """Gives each product one colour in all charts. Beyond the palette, the smallest are drawn as one."""

    def __init__(self, figures: Figures) -> None:
        totals: dict[str, float] = defaultdict(float)
        for target in figures.outcome.targets:
            totals[target.product] += target.tonnes
        largest = [name for name, _ in Counter(totals).most_common()]
        self.colours = dict(zip(largest, palette.PALETTE, strict=False))
        self.days = range(1, figures.kpis["days"] + 1)
        self.notes = _day_notes(figures.outcome, self.days)
        self.clock = figures.outcome.scenario.clock

    def chart(self, title: str, targets: Sequence[Target]) -> Chart:
        tonnes = _summed((self.colours.get(t.product, palette.GREY), t.day, t.tonnes) for t in targets)
        series = [
            Series(name or NO_PRODUCT, self.days, daily, "bars", colour, self.notes)
            for name, colour in (*self.colours.items(), ("other products", palette.GREY))
            if any(daily := [tonnes.get((colour, day)) for day in self.days])
        ]
        return Chart(title, series, "Day", "Tonnes", stacked=True, height=270)

    def table(self, targets: Sequence[Target]) -> Table:
        tonnes = _summed((target.product, target.day, target.tonnes) for target in targets)
        products = sorted({target.product for target in targets if target.tonnes})
        rows = []
        for day in self.days:
            cells = [tonnes.get((product, day), 0.0) for product in products]
            figures = (amount(cell, 1) if cell else "–" for cell in (*cells, sum(cells)))
            rows.append((str(day), self.clock.label((day - 1) * DAY), *figures))
        return Table(("Day", "From", *(name or NO_PRODUCT for name in products), "Total"), rows, 2)


def _in_force(outcome: Outcome) -> Iterator[Operation]:
    """What each mid-term plan meant to start before the next one replaced it."""
    plans = sorted(outcome.plans, key=lambda plan: plan.made)
    for plan, until in zip(plans, [*(plan.made for plan in plans[1:]), math.inf], strict=False):
        yield from (operation for operation in plan.operations if plan.made <= operation.start < until)


def _completed(outcome: Outcome, operations: Iterable[Operation]) -> Daily:
    lines, coils = outcome.scenario.site.lines, outcome.coils
    return _summed((lines[op.line].stage, _last_day(op), coils[op.coil].coil.weight) for op in operations)


def _last_day(operation: Operation) -> int:
    """As targets count: work that ends with a day belongs to that day."""
    return day_of(max(0.0, operation.end - INSTANT))


def _summed(amounts: Iterable[tuple[str, int, float]]) -> Daily:
    totals: dict[tuple[str, int], float] = defaultdict(float)
    for name, day, tonnes in amounts:
        totals[name, day] += tonnes
    return totals


def _day_notes(outcome: Outcome, days: range) -> list[str]:
    return [f"from {outcome.scenario.clock.label((day - 1) * DAY)}" for day in days]
