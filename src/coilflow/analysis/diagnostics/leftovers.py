"""Why work was left at the horizon."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from coilflow.analysis.diagnostics.shortages import earliest_finish, line_hours, when
from coilflow.analysis.line_faults import broken_rules
from coilflow.analysis.spans import span
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM, Coil
from coilflow.model.costs import Pricing
from coilflow.model.findings import Finding, warning
from coilflow.model.outcome import Outcome
from coilflow.model.routes import Route
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import calendars, coil_at

Left = Sequence[tuple[Coil, Route]]
"""Unfinished coils as they are now, each with the steps that it has ahead."""
_LOOK_AHEAD = 400 * DAY


def leftover_findings(outcome: Outcome) -> list[Finding]:
    """Coils that a hard rule strands, then the others as a whole and by stage. Empty if all are done."""
    scenario, pricing = outcome.scenario, Pricing(outcome)
    left = list(_left(pricing)) if scenario.period >= scenario.horizon else []
    stranded = _stranded(pricing, left)
    findings = [_stranding(pricing, here, stranded) for here in _by_next_stage(left, stranded)]
    if rest := [(coil, ahead) for coil, ahead in left if coil.name not in stranded]:
        end = _soonest_end(outcome, rest)
        cause = f"{_count(rest)} unfinished at {scenario.clock.label(scenario.horizon)}, and cannot be done "
        cause += f"before {when(scenario, end)}, {span(end - scenario.horizon)} later"
        remedy = f"Lengthen `horizon` to {math.floor(end / DAY - 1e-9) + 1}d or more."
        findings += [warning("horizon", cause, remedy), *_by_stage(outcome, rest)]
    return findings


def _left(pricing: Pricing) -> Iterator[tuple[Coil, Route]]:
    scenario = pricing.outcome.scenario
    for name, record in pricing.outcome.coils.items():
        done = pricing.journeys[name]
        wanted = done or not scenario.is_optional(record.coil)
        if wanted and record.cancelled is None and (ahead := record.steps[len(done) :]):
            coil = coil_at(scenario.site, record, ahead[0].stage)
            if done:
                ahead = scenario.routes.after(record.steps[len(done) - 1 :], done[-1].line)
                coil = replace(coil, release=done[-1].end + scenario.site.gap(ahead[0].stage))
            yield coil, ahead


def _stranded(pricing: Pricing, left: Left) -> dict[str, str]:
    """Why each coil cannot go on, of those whose lines may take none of the coils that are left."""
    lines = pricing.outcome.scenario.site.lines
    reasons: dict[tuple[str, str], str] = {}
    moving = set()
    for coil, ahead in left:
        for name in (name for step in ahead for name in step.lines if name not in moving):
            line, turns = lines[name], pricing.turns[name]
            before = turns[-1].after if turns else line.opening_state()
            broken = (
                () if line.batch else broken_rules(line, before, line.take(before, coil, 0.0, Calendar()))
            )
            if fault := next(iter(broken), None):
                reasons[coil.name, name] = f"on {name}, {coil.name} {fault[0]}"
            else:
                moving.add(name)
    return {
        coil.name: "; ".join(reasons[coil.name, name] for name in ahead[0].lines[:3])
        for coil, ahead in left
        if ahead[0].lines and moving.isdisjoint(ahead[0].lines)
    }


def _by_next_stage(left: Left, names: Collection[str]) -> list[Left]:
    groups = defaultdict(list)
    for coil, ahead in left:
        if coil.name in names:
            groups[ahead[0].stage].append((coil, ahead))
    return [groups[stage] for stage in sorted(groups)]


def _stranding(pricing: Pricing, here: Left, reasons: Mapping[str, str]) -> Finding:
    coil, ahead = here[0]
    cause = f"{_count(here)} stranded by a hard rule ({_names(here)}): {reasons[coil.name]}"
    remedy = "More time does not help. Widen the rule or the routes, allow a dummy coil or `rolls`, "
    remedy += "or add a coil that bridges the step."
    return warning(f"stage {pricing.outcome.scenario.site.stages[ahead[0].stage].name}", cause, remedy)


def _names(left: Left) -> str:
    return ", ".join(coil.name for coil, _ in left[:5]) + ", ..." * (len(left) > 5)


def _count(left: Left) -> str:
    tonnes = sum(coil.weight for coil, _ in left)
    return f"{len(left):,} coils ({tonnes:,.0f} t) are" if len(left) > 1 else f"1 coil ({tonnes:,.0f} t) is"


def _soonest_end(outcome: Outcome, left: Left) -> float:
    """The later of the end of the busiest lines' work and of the longest way of one coil."""
    scenario, site = outcome.scenario, outcome.scenario.site
    uptime = calendars(replace(scenario, horizon=scenario.horizon + _LOOK_AHEAD), outcome.downtime)
    hours: dict[tuple[str, ...], float] = defaultdict(float)
    ends = [scenario.horizon]
    for coil, ahead in left:
        steps = tuple(step for step in ahead if step.lines)
        waiting = replace(coil, release=max(coil.release, scenario.horizon))
        ends.append(earliest_finish(site, waiting, steps, uptime))
        for _, names in steps:
            hours[names] += min(line_hours(site.lines[name], coil) for name in names)
    for names, work in hours.items():
        ends.append(_worked_off([uptime[name] for name in names], scenario.horizon, work))
    return max(ends)


def _worked_off(lines: Sequence[Calendar], start: float, work: float) -> float:
    """When lines that share so many hours of work have done it."""
    early, late = start, lines[0].finish(start, work)
    for _ in range(40):
        middle = (early + late) / 2
        enough = sum(line.uptime(start, middle) for line in lines) >= work
        early, late = (early, middle) if enough else (middle, late)
    return late


def _by_stage(outcome: Outcome, left: Left) -> Iterator[Finding]:
    stages, uptime = outcome.scenario.site.stages, calendars(outcome.scenario, outcome.downtime)
    levels = stock_levels(outcome)
    tonnes = [
        each[-1].tonnes if each else stage.stock.other_t for stage, each in zip(stages, levels, strict=True)
    ]
    for index, stage in enumerate(stages):
        if here := [(coil, ahead) for coil, ahead in left if ahead[0].stage == index]:
            reason, remedy = _reason(outcome, here, uptime, tonnes)
            yield warning(
                f"stage {stage.name}", f"{_count(here)} left here ({_names(here)}): {reason}", remedy
            )


def _reason(
    outcome: Outcome, here: Left, uptime: Mapping[str, Calendar], tonnes: Sequence[float]
) -> tuple[str, str]:
    scenario = outcome.scenario
    site, horizon, label = scenario.site, scenario.horizon, scenario.clock.label
    if (release := min(outcome.coils[coil.name].coil.release for coil, _ in here)) >= horizon:
        return f"none is released before {label(release)}", "Check the release dates."
    onward = [(coil.weight, ahead[1].stage) for coil, ahead in here if len(ahead) > 1]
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
