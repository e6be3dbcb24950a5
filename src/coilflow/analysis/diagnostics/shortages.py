"""Troubles that show before any planning. Each rests on a bound: empty lines, no set-ups, full batches."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from coilflow.analysis.diagnostics.lifted_steps import lifted_steps
from coilflow.analysis.faults import SLACK
from coilflow.analysis.spans import span
from coilflow.formats.problems import Problems
from coilflow.formats.scenario.coil_columns import measures_of
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.values.durations import format_duration
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM, Coil
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.findings import Finding, warning
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Site, Stage
from coilflow.model.step import batch_hours, open_from
from coilflow.model.turns import calendars

Work = Sequence[tuple[Coil, Route]]


def scenario_warnings(scenario: Scenario) -> list[Finding]:
    reach = Reach(scenario.routes)
    rushed = [coil for event in scenario.events if isinstance(event, Rush) for coil in event.coils]
    work = [(coil, reach.way(coil).steps) for coil in (*scenario.coils, *rushed)]
    cancelled = {event.order for event in scenario.events if isinstance(event, Cancel)}
    moved = {event.coil for event in scenario.events if isinstance(event, Reassign)}
    lasting = [
        (coil, steps)
        for coil, steps in work
        if coil.order not in cancelled and coil.name not in moved and not scenario.is_optional(coil)
    ]
    uptime = calendars(scenario, ())
    problems = Problems()
    problems.extend(_full_warehouses(scenario, work))
    problems.extend(lifted_steps(scenario.site, work))
    problems.extend(_impossible_dates(scenario, lasting, uptime))
    if scenario.period == math.inf:  # with a period, work is meant to be left
        problems.extend(_overloads(scenario, lasting, uptime))
    for finding in _excessive_targets(scenario, work, uptime):
        problems.add(finding, "targets")
    problems.extend(_frozen_plan(scenario))
    return list(problems.findings)


def _full_warehouses(scenario: Scenario, work: Work) -> Iterator[Finding]:
    waiting: dict[int, float] = defaultdict(float)
    for coil, steps in work:
        if steps and coil.release <= 0:
            waiting[steps[0].stage] += coil.weight
    for index, stage in enumerate(scenario.site.stages):
        tonnes, limit = waiting[index] + stage.stock.other_t, stage.stock.max_t
        if tonnes > limit + GRAM:
            cause = (
                f"at the start ({scenario.clock.label(0)}) it holds {tonnes:,.1f} t, which is "
                f"{tonnes - limit:,.1f} t above its limit `max_t` of {limit:g} t, "
                "and no line may deliver to it"
            )
            remedy = f"Let {stage.name} work it down, or raise `max_t` to {math.ceil(tonnes)}."
            yield warning(f"stock before {stage.name}", cause, remedy)


def earliest_finish(site: Site, coil: Coil, steps: Route, uptime: Mapping[str, Calendar]) -> float:
    """With the site to itself."""
    ends: dict[str, float] = {}
    for stage, names in steps:
        gap, previous, ends = site.gap(stage), ends, {}
        soonest = min(previous.values(), default=coil.release - gap)
        strict = any(site.lines[name].feeds is not None for name in previous)
        for name in names:
            line = site.lines[name]
            if strict:
                soonest = min(end for last, end in previous.items() if site.lines[last].may_feed(name))
            if not previous and (remaining := line.remaining(coil)) is not None:
                ends[name] = uptime[name].finish(0.0, remaining)
            else:
                start = open_from(uptime[name].spans, line.closed_to(coil), soonest + gap)
                ends[name] = uptime[name].finish(start, line.hours_for([coil]))
        coil = site.stages[stage].deliver(coil)
    return min(ends.values(), default=coil.release)


def _alike(work: Work, by: Callable[[Coil], Hashable]) -> Iterator[tuple[list[Coil], Route]]:
    """Groups whose times differ only by weight, so that a large table is worked out by the group."""
    groups: dict[tuple[Route, Hashable, Hashable], list[Coil]] = defaultdict(list)
    for coil, steps in work:
        groups[steps, tuple(coil.hours.items()), by(coil)].append(coil)
    return ((coils, key[0]) for key, coils in groups.items())


def _doubtful(scenario: Scenario, work: Work, uptime: Mapping[str, Calendar]) -> Iterator[tuple[Coil, Route]]:
    """Leaves out the coils that would be in time even as the heaviest of their kind."""
    measures = [name for line in scenario.site.lines.values() for name in measures_of(line)]
    for coils, steps in _alike(work, lambda coil: (coil.release, coil.product, *map(coil.value, measures))):
        end = earliest_finish(scenario.site, max(coils, key=lambda coil: coil.weight), steps, uptime)
        yield from ((coil, steps) for coil in coils if end > min(coil.due, scenario.horizon))


def _impossible_dates(scenario: Scenario, work: Work, uptime: Mapping[str, Calendar]) -> Iterator[Finding]:
    label = scenario.clock.label
    missed: dict[str, tuple[float, Coil]] = {}  # the worst coil of each order
    beyond: list[tuple[float, str]] = []
    for coil, steps in _doubtful(scenario, work, uptime):
        end = earliest_finish(scenario.site, coil, steps, uptime)
        if end - coil.due > max(SLACK, missed.get(coil.order, (0.0,))[0]):
            missed[coil.order] = (end - coil.due, coil)
        if end > scenario.horizon + SLACK:
            beyond.append((end, coil.name))
    worst = sorted(missed.values(), key=lambda each: -each[0])
    for late, coil in worst[:3]:
        finish = when(scenario, coil.due + late)
        cause = (
            f"its due date {label(coil.due)} cannot be met even on empty lines: "
            f"coil {coil.name} can finish at {finish} at the earliest, {span(late)} late"
        )
        yield warning(f"order {coil.order}", cause, f"Move the date to {finish} or later.")
    if rest := worst[3:]:
        names = ", ".join(coil.order for _, coil in rest[:10]) + ", ..." * (len(rest) > 10)
        yield warning(
            "due dates", f"{len(rest):,} more cannot be met, by up to {span(rest[0][0])}: orders {names}"
        )
    if beyond and scenario.period == math.inf:
        end, name = max(beyond)
        cause = (
            f"{len(beyond):,} of the coils cannot finish by {label(scenario.horizon)} even on empty lines; "
            f"{name} needs until {when(scenario, end)}, {span(end - scenario.horizon)} more"
        )
        yield warning("horizon", cause, f"Lengthen `horizon` to {math.ceil(end / DAY)}d or more.")


def when(scenario: Scenario, hours: float) -> str:
    """A tiny rate can put a time beyond any calendar."""
    return scenario.clock.label(hours) if hours < 1e7 else "a time over 1,000 years away"


def line_hours(line: Line, coil: Coil) -> float:
    """The least share of a line's time that the coil takes."""
    if not line.batch:
        return line.duration(coil)
    share = max(counter.amount(coil) / counter.most for counter in line.counters)
    at_once = min(line.bases, (line.batch.hoods or math.inf) / line.batch.heating)
    return batch_hours(line.terms, line.duration(coil) * share, coil.weight) / at_once


class _Load(NamedTuple):
    excess: float  # hours per line
    needed: float
    available: float
    lines: tuple[str, ...]


def _overloads(scenario: Scenario, work: Work, uptime: Mapping[str, Calendar]) -> Iterator[Finding]:
    lines = scenario.site.lines
    hours: dict[tuple[str, ...], float] = defaultdict(float)
    measures = [name for line in lines.values() for name in measures_of(line)]
    for coils, steps in _alike(work, lambda coil: (coil.weight // 5, *map(coil.value, measures))):
        mean = replace(coils[0], weight=sum(coil.weight for coil in coils) / len(coils))
        for stage, names in steps:
            hours[names] += len(coils) * min(line_hours(lines[name], mean) for name in names)
            mean = scenario.site.stages[stage].deliver(mean)
    available = {name: calendar.uptime(0, scenario.horizon) for name, calendar in uptime.items()}
    loads = {stage.name: _worst_load(stage, hours, available) for stage in scenario.site.stages}
    if over := sorted((name for name in loads if loads[name].excess > SLACK), key=loads.__getitem__):
        load, others = loads[over[-1]], f" (also at {', '.join(over[:-1])})" if over[:-1] else ""
        cause = (
            f"the coils need at least {load.needed:,.1f} h on {', '.join(load.lines)}, which is "
            f"{load.needed - load.available:,.1f} h more than the capacity up to the horizon "
            f"({scenario.clock.label(scenario.horizon)}), so work will be left{others}"
        )
        days = math.ceil((scenario.horizon + load.excess) / DAY)
        yield warning(f"stage {over[-1]}", cause, f"Lengthen `horizon` to {days}d or more, or add capacity.")


def _worst_load(
    stage: Stage, hours: Mapping[tuple[str, ...], float], available: Mapping[str, float]
) -> _Load:
    """Of the whole stage, and of each set of lines to which some coils are bound."""
    everyone = tuple(line.name for line in stage.lines)
    groups = [names for names in hours if names[0] in everyone]
    loads = []
    for group in [*groups[:200], everyone]:
        needed = sum(hours[names] for names in groups if set(names) <= set(group))
        time = sum(available[name] for name in group)
        loads.append(_Load((needed - time) / len(group), needed, time, group))
    return max(loads)


def _excessive_targets(scenario: Scenario, work: Work, uptime: Mapping[str, Calendar]) -> Iterator[Finding]:
    asked: dict[tuple[int, str, str, str], float] = defaultdict(float)
    for target in scenario.targets:
        if not target.attribute:  # mixes over different columns overlap
            asked[target.day, target.stage, target.line, target.product] += target.tonnes
    rates = _best_rates(scenario, work) if asked else {}
    for (day, stage, line), tonnes in sorted(_totals(asked).items()):
        names = (
            [line]
            if line
            else [each.name for each in scenario.site.stages[scenario.site.stage_index[stage]].lines]
        )
        hours = {name: uptime[name].uptime((day - 1) * DAY, day * DAY) for name in names}
        capacity = sum(rates[name] * up for name, up in hours.items() if up > 0)
        if tonnes > capacity + 0.05:
            cause = (
                f"on day {day} they ask {tonnes:,.1f} t of {line or stage}, which is "
                f"{tonnes - capacity:,.1f} t beyond its capacity of {capacity:,.1f} t"
            )
            yield warning(
                "targets",
                cause,
                f"Lower them to {math.floor(capacity):,} t, or move the rest to another day.",
            )


def _totals(asked: Mapping[tuple[int, str, str, str], float]) -> dict[tuple[int, str, str], float]:
    """Tonnes by day, stage and line. A target for a whole includes those for its parts."""
    parts: dict[tuple[int, str, str], float] = defaultdict(float)
    for (day, stage, line, product), tonnes in asked.items():
        parts[day, stage, line] += tonnes if product else 0.0
    totals = {key: max(tonnes, asked.get((*key, ""), 0.0)) for key, tonnes in parts.items()}
    of_lines: dict[tuple[int, str], float] = defaultdict(float)
    for (day, stage, line), tonnes in totals.items():
        of_lines[day, stage] += tonnes if line else 0.0
    # A stage is named only where it asks more than its lines do, which have their own findings.
    return {key: tonnes for key, tonnes in totals.items() if key[2] or tonnes > of_lines[key[:2]]}


def _best_rates(scenario: Scenario, work: Work) -> dict[str, float]:
    """Each line's tonnes per hour with the coils that suit it best."""
    lines = scenario.site.lines
    typical = {each.typical.product: each.typical for each in scenario.forecast}.values()
    rates = dict.fromkeys(lines, 0.0)
    for coil, steps in (*work, *((coil, scenario.routes.of(coil)) for coil in typical)):
        for name in (name for step in steps for name in step.lines):
            hours = line_hours(lines[name], coil)
            rates[name] = max(rates[name], coil.weight / hours if hours else math.inf)
    return {name: rate or lines[name].tonnes_per_hour or 0.0 for name, rate in rates.items()}


def _frozen_plan(scenario: Scenario) -> Iterator[Finding]:
    frozen = scenario.planning.replan.frozen
    window = scenario.planning.mid.window
    reach, name = min((scenario.horizon, "`horizon`"), (window or math.inf, "`planning.mid.window`"))
    if frozen and frozen >= reach:
        cause = (
            f"the plan is entirely frozen: {format_duration(frozen)} covers all of {name} "
            f"({format_duration(reach)}), so replanning can change nothing"
        )
        yield warning("planning.replan.frozen", cause, f"Set it below {format_duration(reach)}.")
