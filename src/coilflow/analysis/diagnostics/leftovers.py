"""Why work that had to be done was left."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from coilflow.analysis.diagnostics.shortages import earliest_finish, line_hours, when
from coilflow.analysis.diagnostics.stranding import Left, Stranding, stranded
from coilflow.analysis.spans import span
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM, Coil
from coilflow.model.costs import Pricing
from coilflow.model.findings import Finding, warning
from coilflow.model.outcome import Outcome
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import calendars, coil_at

_LOOK_AHEAD = 400 * DAY


def leftover_findings(outcome: Outcome) -> list[Finding]:
    """Coils that a hard rule strands, then the others as a whole and by stage. Empty if all are done.

    It is no trouble that an optional coil is left, or any coil at the end of a period.
    """
    scenario, pricing = outcome.scenario, Pricing(outcome)
    left = list(_left(pricing))
    owed = [(coil, ahead) for coil, ahead in left if not scenario.is_optional(coil)]
    stuck = stranded(pricing, left) if owed else {}
    findings = list(_strandings(scenario, owed, stuck))
    rest = [(coil, ahead) for coil, ahead in owed if coil.name not in stuck]
    if rest and scenario.period == math.inf:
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
        if record.cancelled is None and (ahead := record.steps[len(done) :]):
            coil = coil_at(scenario.site, record, ahead[0].stage)
            if done:
                ahead = scenario.routes.after(record.steps[len(done) - 1 :], done[-1].line)
                coil = replace(coil, release=done[-1].end + scenario.site.gap(ahead[0].stage))
            yield coil, ahead


def _strandings(scenario: Scenario, left: Left, stuck: Mapping[str, Stranding]) -> Iterator[Finding]:
    """The last stage first, since its coils may be what holds up the others."""
    remedy = "More time does not help. Widen the rule or the routes, allow a dummy coil or `rolls`, "
    remedy += "or add a coil that bridges the step."
    for index, stage in reversed(list(enumerate(scenario.site.stages))):
        here = [each for each in left if each[0].name in stuck and stuck[each[0].name].stage == index]
        if here:
            cause = (
                f"{_count(here)} stranded by a hard rule ({_names(here)}): {stuck[here[0][0].name].reason}"
            )
            yield warning(f"stage {stage.name}", cause, remedy)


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
