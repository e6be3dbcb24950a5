"""Why work was left at the horizon."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from coilflow.analysis.diagnostics.shortages import line_hours
from coilflow.analysis.spans import span
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.model.findings import Finding, warning
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.routes import Route
from coilflow.model.schedule import by_coil
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import calendars

Left = Sequence[tuple[CoilRecord, Route]]
"""Unfinished coils, each with the steps that it has ahead."""


def leftover_findings(outcome: Outcome) -> list[Finding]:
    """A warning for the whole, then one for each stage at which coils are stuck. Empty if all are done."""
    scenario, done = outcome.scenario, by_coil(outcome.operations)
    left = [
        (record, ahead)
        for name, record in outcome.coils.items()
        if record.cancelled is None and (ahead := record.steps[len(done.get(name, [])) :])
    ]
    if not left:
        return []
    more = _least_time(outcome, left)
    cause = (
        f"{_count(left)} unfinished at {scenario.clock.label(scenario.horizon)}, "
        f"with about {span(more)} of work ahead"
    )
    remedy = f"Lengthen `horizon` to {math.ceil((scenario.horizon + more) / DAY)}d or more."
    return [warning("horizon", cause, remedy), *_by_stage(outcome, left)]


def _count(left: Left) -> str:
    tonnes = sum(record.coil.weight for record, _ in left)
    return f"{len(left):,} coils ({tonnes:,.0f} t) are" if len(left) > 1 else f"1 coil ({tonnes:,.0f} t) is"


def _least_time(outcome: Outcome, left: Left) -> float:
    """The longer of the busiest lines' work and the longest way of one coil."""
    site, longest = outcome.scenario.site, 0.0
    hours: dict[tuple[str, ...], float] = defaultdict(float)
    for record, ahead in left:
        coil = record.coil
        way = max(0.0, coil.release - outcome.scenario.horizon) - site.gap(ahead[0].stage)
        for stage, names in (step for step in ahead if step.lines):
            hours[names] += min(line_hours(site.lines[name], coil) for name in names) / len(names)
            way += site.gap(stage) + min(site.lines[name].duration(coil) for name in names)
        longest = max(longest, way)
    return max([longest, *hours.values()])


def _by_stage(outcome: Outcome, left: Left) -> Iterator[Finding]:
    stages, uptime = outcome.scenario.site.stages, calendars(outcome.scenario, outcome.downtime)
    levels = stock_levels(outcome)
    tonnes = [
        each[-1].tonnes if each else stage.stock.other_t for stage, each in zip(stages, levels, strict=True)
    ]
    for index, stage in enumerate(stages):
        if here := [(record, ahead) for record, ahead in left if ahead[0].stage == index]:
            names = ", ".join(record.coil.name for record, _ in here[:5]) + ", ..." * (len(here) > 5)
            reason, remedy = _reason(outcome, here, uptime, tonnes)
            yield warning(f"stage {stage.name}", f"{_count(here)} left here ({names}): {reason}", remedy)


def _reason(
    outcome: Outcome, here: Left, uptime: Mapping[str, Calendar], tonnes: Sequence[float]
) -> tuple[str, str]:
    scenario = outcome.scenario
    site, horizon, label = scenario.site, scenario.horizon, scenario.clock.label
    if (release := min(record.coil.release for record, _ in here)) >= horizon:
        return f"none is released before {label(release)}", "Check the release dates."
    onward = [(record.coil.weight, ahead[1].stage) for record, ahead in here if len(ahead) > 1]
    full = [
        stage for weight, stage in onward if tonnes[stage] + weight > site.stages[stage].stock.max_t + GRAM
    ]
    if len(full) == len(here):
        stage = site.stages[full[0]]
        reason = f"the warehouse before {stage.name} is full"
        reason += f", with {tonnes[full[0]]:,.0f} of {stage.stock.max_t:g} t"
        return reason, f"Get {stage.name} working, or raise its `max_t`."
    lines = list(dict.fromkeys(name for _, ahead in here for name in ahead[0].lines))
    last_day = max(0.0, horizon - DAY)
    if not any(uptime[name].uptime(last_day, horizon) > 0 for name in lines):
        return (
            f"{', '.join(lines)} stood still from {label(last_day)} or earlier",
            "Shorten the downtime, or widen the routes.",
        )
    busy = sum(
        uptime[each.line].uptime(each.start, each.end)
        for each in outcome.operations
        if each.line in lines and not each.batch
    )
    available = sum(uptime[name].uptime(0, horizon) for name in lines)
    if busy > 0.8 * available:
        reason = f"{', '.join(lines)} worked for {busy / available:.0%} of the time up to the horizon"
        return reason, "Add capacity, or widen the routes."
    return f"the horizon came before {', '.join(lines)} got through them", ""
