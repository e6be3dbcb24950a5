"""The plant's schedule and the simulated one, on the same coils, disruptions and pace."""

import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from coilflow.agents.policies.base import Policy
from coilflow.formats.scenario.reach import Reach
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY, INSTANT
from coilflow.model.coils import Coil
from coilflow.model.events import Delay, Hold, Reassign, Rush, Slowdown
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.routes import SKIP, RouteStep
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.step import AS_NEEDED, CHANGE, KEEP
from coilflow.model.turns import calendars, coil_at
from coilflow.platform.levels import Levels
from coilflow.platform.live.shadow.plant_record import PlantRecord
from coilflow.platform.simulation.works import Works

PACE_FROM, PACE_WITHIN = 5, 0.01
"""A line's pace is used if it has finished so many coils, and differs from the scenario's by more."""
BEYOND = 7 * DAY
"""The horizon lies this far past the journal's end, so that no plan puts costs off until after it."""


def plant_outcome(recorded: Scenario, record: PlantRecord) -> Outcome:
    """`recorded` has the journal's disruptions."""
    site, reach = recorded.site, Reach(recorded.routes)
    known = [name for name in record.coils if _can_run(reach, record.origins[name][1])]
    journeys, coils = by_coil(record.operations), {}
    for name in known:
        own, early = record.coils[name], name in record.left_early
        done = [RouteStep(site.stage_of(each.line), (each.line,)) for each in journeys.get(name, ())]
        ahead = [] if early else [step for step in own.steps if not done or step.stage > done[-1].stage]
        since, origin = record.origins[name]
        coil = replace(own.coil, release=max(since, origin.release), due=math.inf if early else own.coil.due)
        if done or ahead:
            coils[name] = CoilRecord(coil, (*done, *ahead), own.cancelled)
    outcome = Outcome(
        recorded, "check", coils, tuple(each for each in record.operations if each.coil in coils)
    )
    stops = calendars(recorded, ())
    numbered = [
        operation
        for line, own in by_line(outcome.operations).items()
        for operation in _with_rolls(outcome, own, record.roll_changes.get(line, []), stops[line])
    ]
    return replace(outcome, operations=tuple(sorted(numbered, key=lambda each: (each.start, each.end))))


def paces(plant: Outcome) -> dict[str, float]:
    """By serial line: the median of its coils' real working time over the scenario's."""
    site, stops, found = plant.scenario.site, calendars(plant.scenario, ()), {}
    for name, operations in by_line(plant.operations).items():
        line, ratios = site.lines[name], []
        for each in () if line.batch else operations:
            hours = line.duration(coil_at(site, plant.coils[each.coil], site.stage_of(name)))
            if 0 < each.start < each.end < math.inf and 0 < hours < math.inf:
                ratios.append(stops[name].uptime(each.start, each.end) / hours)
        if len(ratios) >= PACE_FROM and abs((pace := statistics.median(ratios)) - 1) > PACE_WITHIN:
            found[name] = pace
    return found


def for_simulation(plant: Outcome, record: PlantRecord, pace: Mapping[str, float]) -> Scenario:
    """Each coil comes when the plant heard of it, with its corrected values, and goes as far as it did."""
    recorded, reach, arrivals = plant.scenario, Reach(plant.scenario.routes), dict[float, list[Coil]]()
    at_start = {coil.name for coil in recorded.coils}
    for name in plant.coils:
        coil = _corrected(plant, record, name, reach)
        lines = {line for step in recorded.routes.matched(coil.route) for line in step.lines} & pace.keys()
        hours = {line: recorded.site.lines[line].duration(coil) * pace[line] for line in sorted(lines)}
        since = -1.0 if name in at_start else record.origins[name][0]
        arrivals.setdefault(since, []).append(replace(coil, hours={**coil.hours, **hours}))
    coils = tuple(arrivals.pop(-1.0, ()))
    others = (
        event
        for event in recorded.events
        if not isinstance(event, Rush | Slowdown | Hold | Delay)
        and (not isinstance(event, Reassign) or event.coil in plant.coils)
    )
    events = sorted(
        [*(Rush(at, tuple(own)) for at, own in arrivals.items()), *others], key=lambda each: each.at
    )
    return replace(
        recorded, coils=coils, events=tuple(events), horizon=max(recorded.horizon, record.end + BEYOND)
    )


def simulated_outcome(
    scenario: Scenario,
    plant: Outcome,
    end: float,
    policy: Policy,
    levels: Levels,
    progress: Callable[[float], None],
) -> Outcome:
    """It runs until all that began before `end` is over. Coils have the plant's dates and cancellations."""
    works = Works(scenario, policy, levels, seed=0)
    try:
        while works.running and (works.env.now < end or _runs_from_before(works, end)):
            works.step()
            progress(min(1.0, works.env.now / end))
    finally:
        works.runtime.close()
    outcome = works.outcome()
    coils = {name: replace(plant.coils[name], steps=own.steps) for name, own in outcome.coils.items()}
    return replace(outcome, scenario=plant.scenario, coils=coils)


def _runs_from_before(works: Works, end: float) -> bool:
    return any(load.start < end for line in works.floor.lines.values() for load in line.running)


def _corrected(plant: Outcome, record: PlantRecord, name: str, reach: Reach) -> Coil:
    (_, origin), ended = record.origins[name], plant.coils[name]
    coil = replace(origin, release=ended.coil.release)
    if revised := record.revised.get(name):
        revised = replace(revised, weight=revised.listed_weight, lost_t=0.0, order=coil.order)
        revised = replace(revised, next_stage=coil.next_stage, last_line=coil.last_line, release=coil.release)
        coil = revised if _can_run(reach, revised) else coil
    if name in record.left_early:
        stages = len(plant.scenario.site.stages)
        parts, last = coil.route.split(";") if coil.route else [".*"] * stages, ended.steps[-1].stage
        shorter = replace(
            coil, route=";".join(parts[: last + 1] + [SKIP] * (stages - last - 1)), due=math.inf
        )
        coil = shorter if _can_run(reach, shorter) else coil
    return coil


def _can_run(reach: Reach, coil: Coil) -> bool:
    return not any(obstacle.hard for obstacle in reach.way(coil).obstacles)


def _with_rolls(
    outcome: Outcome, operations: list[Operation], reported: list[float], calendar: Calendar
) -> Iterator[Operation]:
    """A line that never reports a change is taken to make those that the rules call for."""
    site = outcome.scenario.site
    line, stage, since = site.lines[operations[0].line], site.stage_of(operations[0].line), -math.inf
    state = line.opening_state()
    for operation in operations:
        if not line.batch:
            changed = any(since < at - INSTANT <= operation.start for at in reported)
            rolls = CHANGE if changed else KEEP if reported else AS_NEEDED
            coil = coil_at(site, outcome.coils[operation.coil], stage)
            state, since = line.take(state, coil, operation.start, calendar, rolls), operation.start
        yield operation._replace(rolls=state.rolls)
