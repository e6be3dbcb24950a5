"""What a schedule might save by waiting for cheaper energy."""

from bisect import bisect_right
from collections.abc import Sequence

from coilflow.model.calendars import Calendar, merged
from coilflow.model.clock import DAY, INSTANT
from coilflow.model.costs import Pricing
from coilflow.model.findings import Finding, warning
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.turns import coil_at

WORTH_TELLING = 0.01
"""Of the schedule's energy and CO2 cost."""


def cheap_hour_findings(outcome: Outcome, planner: str) -> list[Finding]:
    """For a `planner` that starts each coil as soon as it can."""
    scenario = outcome.scenario
    if not scenario.has_running_costs or len(set(scenario.tariff.money.values)) < 2:
        return []
    pricing = Pricing(outcome, scenario.period)
    paid = sum(each.energy_cost + each.co2_cost for each in pricing.running.values())
    saving = sum(
        _saving_on(pricing, line, pricing.sequences[name])
        for name, line in scenario.site.lines.items()
        if line.energy
    )
    if saving <= max(0.5, WORTH_TELLING * abs(paid)):
        return []
    cause = f"{planner} does not wait for cheap hours, which might save up to {saving:,.0f} of {paid:,.0f}"
    return [warning("energy", cause, "`coilflow run --policy energy-aware` does.")]


def _saving_on(pricing: Pricing, line: Line, operations: Sequence[Operation]) -> float:
    """Each operation by itself, put off by up to a day into hours in which its line is free."""
    scenario = pricing.outcome.scenario
    prices = scenario.tariff.money
    busy = [] if line.bases > 1 else [(each.start, each.end) for each in operations]
    free = Calendar(merged([*busy, *pricing.calendars[line.name].spans]))
    total = 0.0
    for operation in operations:
        record = pricing.outcome.coils[operation.coil]
        finished = pricing.journeys[operation.coil][-1].end
        slack = min(DAY, min(record.coil.due, scenario.horizon) - finished)
        mwh = line.mwh(coil_at(scenario.site, record, scenario.site.stage_of(line.name)))
        hours = operation.end - operation.start
        first = bisect_right(prices.times, operation.start)
        last = bisect_right(prices.times, operation.start + slack)
        best = 0.0
        for start in prices.times[first:last]:
            if free.uptime(start, start + hours) >= hours - INSTANT:
                cheaper = prices.mean(operation.start, operation.end) - prices.mean(start, start + hours)
                hourly = scenario.holding_rate(record.coil) + line.terms.idle_cost
                best = max(best, mwh * cheaper - hourly * (start - operation.start))
        total += best
    return max(0.0, total - line.terms.stop_cost)
