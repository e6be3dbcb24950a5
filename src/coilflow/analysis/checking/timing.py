"""Gives times to a bare sequence per line, with the search's own timing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from coilflow.analysis.checking.completing import Records, hours_needed
from coilflow.formats.limits import NUMBER
from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.opening import opening_situation
from coilflow.model.routes import Route, RouteStep
from coilflow.model.rules.base import LineRule
from coilflow.model.rules.rolls import Rolls
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.site import Line, Site, Stock
from coilflow.model.situation import OpenCoil, Situation
from coilflow.model.turns import coil_at, turns


def timed(
    scenario: Scenario, records: Records, calendars: Mapping[str, Calendar], sequence: Sequence[Operation]
) -> list[Operation]:
    """Each coil as early as the rules let it. Those that are running at the start have their times already.

    Where no waiting keeps both the order and the warehouses' limits, the order is kept.
    """
    under_way = [each for each in sequence if not math.isnan(each.start)]
    rest = list(_with_batches(scenario.site, records, [each for each in sequence if math.isnan(each.start)]))
    limited = _situation(scenario, records, calendars, rest, limited=True)
    found = _retimed(limited, rest, {})
    if not _in_order(found) and any(stage.stock.max_t < math.inf for stage in scenario.site.stages):
        # A coil that comes early may take the room of one that is needed before it.
        earliest = _retimed(_situation(scenario, records, calendars, rest, limited=False), rest, {})
        found = _retimed(limited, rest, _just_in_time(scenario.site, records, calendars, earliest))
        found = found if _in_order(found) else earliest
    return [*under_way, *_left_overs_last(scenario.site, records, calendars, found)]


def _with_batches(site: Site, records: Records, sequence: Sequence[Operation]) -> Iterator[Operation]:
    """Without batch names, neighbours share a batch for as long as its rules allow."""
    loads: dict[str, list[list[Coil]]] = defaultdict(lambda: [[]])
    for each in sequence:
        line, own = site.lines[each.line], loads[each.line]
        if not line.batch or each.batch:
            own.append([])
            yield each if line.batch else each._replace(batch="")
            continue
        coil = coil_at(site, records[each.coil], site.stage_of(each.line))
        if own[-1] and not line.takes_together([*own[-1], coil]):
            own.append([])
        own[-1].append(coil)
        yield each._replace(batch=f"{line.name}-{len(own)}")


def _situation(
    scenario: Scenario,
    records: Records,
    calendars: Mapping[str, Calendar],
    sequence: Sequence[Operation],
    limited: bool,
) -> Situation:
    """Each coil's route is the one that it is given, so that a wrong line is timed too, and then reported."""
    site, opening = scenario.site, opening_situation(scenario)
    given: dict[str, dict[int, str]] = defaultdict(dict)
    for each in sequence:
        if site.lines[each.line].duration(records[each.coil].coil) < math.inf:
            given[each.coil].setdefault(site.stage_of(each.line), each.line)
    coils = {each.coil.name: each for each in opening.coils}
    for name, lines in given.items():
        coil, arrives = records[name].coil, max(0.0, records[name].coil.release)
        entry = coils.get(name) or OpenCoil(coil, (), arrives, arrives + site.transport.trip)
        coils[name] = replace(entry, steps=_route(lines, entry.steps))
    stages = [
        replace(
            stage,
            lines=tuple(map(_as_told, stage.lines)),
            stock=stage.stock if limited else Stock(),
        )
        for stage in site.stages
    ]
    return replace(
        opening,
        scenario=replace(opening.scenario, site=replace(site, stages=tuple(stages))),
        coils=tuple(coils.values()),
        lines={name: replace(line, calendar=calendars[name]) for name, line in opening.lines.items()},
    )


def _as_told(line: Line) -> Line:
    """It feeds any line, and has no cause to change rolls where the sequence does not."""
    rules = (
        replace(rule, cost=NUMBER, max_t=math.inf, max_km=math.inf) if isinstance(rule, Rolls) else rule
        for rule in line.line_rules
        if rule.terms() or type(rule).duration is not LineRule.duration  # the others only limit sums
    )
    return replace(line, feeds=None, line_rules=tuple(rules))


def _route(lines: Mapping[int, str], own: Route) -> Route:
    """The given lines by stage, and then the rest of the coil's own route, where it fills a warehouse."""
    given = (RouteStep(stage, (lines[stage],)) for stage in sorted(lines))
    return (*given, *(step for step in own if step.stage > max(lines)))


def _retimed(
    situation: Situation, sequence: Sequence[Operation], not_before: Mapping[tuple[str, str], float]
) -> list[Operation]:
    """In the order given, with the batch names and rolls given. One that found no time keeps none."""
    from coilflow.planners.search import Retimer  # numba loads only for a bare sequence
    from coilflow.planners.search.tables import NEVER

    routes = {each.coil.name: {step.lines for step in each.steps} for each in situation.coils}
    first: dict[tuple[str, str], Operation] = {}
    for each in sequence:
        if (each.line,) in routes.get(each.coil, ()):
            first.setdefault((each.coil, each.line), each._replace(start=0.0))
    planned = Retimer(situation).time(first.values(), not_before).operations if first else ()
    times = {(each.coil, each.line): each for each in planned if each.end < NEVER}
    return [
        each._replace(start=own.start, end=own.end)
        if (own := times.pop((each.coil, each.line), None))
        else each
        for each in sequence
    ]


def _just_in_time(
    site: Site, records: Records, calendars: Mapping[str, Calendar], sequence: Sequence[Operation]
) -> dict[tuple[str, str], float]:
    """By coil and line, the latest start that delays no coil's last operation."""
    operations = [each for each in sequence if not math.isnan(each.start)]
    onward = {one: other for own in by_coil(operations).values() for one, other in pairwise(own)}
    lines, slack = by_line(operations), dict[Operation, float]()
    for name in (name for name in reversed(list(site.lines)) if name in lines):
        own, gap = lines[name], math.inf
        idle = [0.0] * len(own)
        if not site.lines[name].batch:
            idle = [turn.after.idle for turn in turns(site, records, own, calendars[name])]
        for each, before_it in zip(reversed(own), reversed(idle), strict=True):
            if later := onward.get(each):
                rest = later.start - each.end - site.gap(site.stage_of(later.line))
                gap = min(gap, slack.get(later, 0.0) + max(0.0, rest))
            slack[each] = gap if later else 0.0
            gap = slack[each] + before_it
    return {(each.coil, each.line): each.start + hours for each, hours in slack.items()}


def _in_order(sequence: Sequence[Operation]) -> bool:
    reached: dict[str, float] = defaultdict(float)
    for each in sequence:
        if not each.start >= reached[each.line]:  # also one without a time
            return False
        reached[each.line] = each.start
    return True


def _left_overs_last(
    site: Site, records: Records, calendars: Mapping[str, Calendar], sequence: Sequence[Operation]
) -> Iterator[Operation]:
    """An operation that cannot be timed, such as a second one at a stage, is a fault wherever it stands."""
    end = max((each.end for each in sequence if not math.isnan(each.end)), default=0.0)
    for each in sequence:
        if math.isnan(each.start):
            start, end = end, calendars[each.line].finish(end, hours_needed(site, records, [each])[0])
            yield each._replace(start=start, end=end)
        else:
            yield each
