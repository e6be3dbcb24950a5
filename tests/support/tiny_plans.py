"""Random cases with every feature of the mid-term model, and the best plan for three coils by enumeration.

All times are whole ticks, so some best plan starts every operation on a tick.
"""

import math
from dataclasses import replace
from itertools import combinations, product
from random import Random

import numpy as np

from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.events import Maintenance
from coilflow.model.long_term import Target
from coilflow.model.opening import opening_situation, scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.model.site import ProductStop, Stock
from coilflow.model.stocks import stock_levels
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage

TICK = 4.0
RANKINGS = [
    "throughput,completion",
    "makespan,completion",
    "cost,completion",
    "completion,cost",
    "throughput,cost,makespan",
    "makespan,cost",
    "throughput,makespan",
    "cost,throughput",
]
# Going by way of the middle width avoids the dummy coil, which breaks the triangle inequality.
RULES = RuleSet(
    "rules", (Rule("width", up=3, down=1, max_up=1), Rule("grade", change=7, hours=TICK)), 20, 2 * TICK
)


def random_case(seed, coils=3, stages=2, horizon=7):
    draw = Random(seed)
    names = [[f"L{index}{slot}" for slot in "ab"[: draw.choice([1, 1, 2])]] for index in range(stages)]
    built = [_stage(draw, index, names, horizon, coils <= 3) for index in range(stages)]
    table = [_coil(draw, number, names, horizon) for number in range(coils)]
    stops = [
        Maintenance(TICK * draw.randrange(horizon - 2), name, TICK * draw.randint(1, 2))
        for row in names
        for name in row
        if draw.random() < 0.3
    ]
    targets = [Target(day, f"S{draw.randrange(stages)}", "", draw.choice(["", "p"]), 20.0) for day in (1, 2)]
    return scenario(
        built, table, stops, TICK * horizon, lateness_cost=0.1, targets=tuple(targets) * (seed % 5 == 4)
    )


def _stage(draw, index, names, horizon, tiny):
    """Only a tiny site may have no room at all, since only there can coils pass a full warehouse."""
    lines = []
    for name in names[index]:
        if draw.random() < 0.25:
            batch = Batch(
                2, 2 * TICK, draw.randint(1, 2), draw.choice([30, 99]), draw.choice([(), ("grade",)])
            )
            made = line(name, batch=batch)
        else:
            made = line(name, rules=draw.choice([RULES, RuleSet()]), setup=TICK * (draw.random() < 0.2))
        if index + 1 < len(names) and draw.random() < 0.3:
            made = replace(made, feeds=tuple(later for row in names[index + 1 :] for later in row[:1]))
        if draw.random() < 0.15:
            start = TICK * draw.randrange(horizon - 2)
            made = replace(made, product_stops=(ProductStop("p", start, start + 2 * TICK),))
        lines.append(made)
    wait = TICK * (draw.random() < 0.4)
    most = draw.choice([math.inf, 20, 30] if wait or not tiny else [math.inf, 0, 20])
    return stage(f"S{index}", *lines, wait=wait, stock=Stock(most, draw.choice([0, 0, 10]) if most else 0))


def _coil(draw, number, names, horizon):
    route = [".*"] * len(names)
    if draw.random() < 0.3:
        route[draw.randrange(len(names))] = "-"
    return coil(
        f"C{number}",
        draw.choice([10.0, 10.0, 20.0]),
        order=f"O{number // 2}",
        product=draw.choice("pq"),
        route=";".join(route),
        release=TICK * draw.choice([0, 0, 1, 2]),
        due=TICK * draw.randint(1, horizon),
        priority=draw.choice([1, 1, 3]),
        hours={name: TICK * draw.randint(1, 2) for row in names for name in row if draw.random() < 0.7}
        | {f"S{index}": TICK for index in range(len(names))},
        width=float(draw.randrange(3)),
        grade=draw.choice("xxy"),
    )


def outcome_of(case, operations):
    return Outcome(case, "plan mid", scripted_coils(case), tuple(operations))


def keeps_minimum_stocks(case, operations):
    """No start takes a warehouse below `min_t`, or below its opening level if that is less."""
    outcome = outcome_of(case, operations)
    openings = stock_levels(outcome_of(case, ()))
    for each, opening, levels in zip(case.site.stages, openings, stock_levels(outcome), strict=True):
        floor = min(each.stock.min_t, max([0, *(level.tonnes for level in opening if level.time <= 0)]))
        starts = [step.start + 1e-6 for step in operations if case.site.lines[step.line].stage == each.name]
        after = ([0, *(level.tonnes for level in levels if level.time <= start)][-1] for start in starts)
        if min(after, default=floor) < floor - 1e-6:
            return False
    return True


def best_by_enumeration(case, objectives, ticks):
    """The best plan's values, in order of rank, among those that end within so many ticks."""
    partial, situation = "throughput" in objectives, opening_situation(case)
    until = case.horizon if partial else ticks * TICK
    ways = [list(_ways(situation, each, (), until, partial)) for each in situation.coils]
    picks = _without_overlaps(case, ways)
    values = _values(situation, ways, picks)
    keys = [values[name].round(6) * (-1 if name == "throughput" else 1) for name in objectives]
    for row in np.lexsort(keys[::-1]):
        steps = [step for each, pick in zip(ways, picks[row], strict=True) for step in each[pick]]
        if partial and not keeps_minimum_stocks(case, steps):
            continue
        if any(not faults(outcome_of(case, plan), partial=partial) for plan in _batchings(case, steps)):
            return [values[name][row] for name in objectives]
    return None


def _batchings(case, steps):
    """Every way to split the coils that start together on a line into batches."""
    splits = {1: ["a"], 2: ["aa", "ab"], 3: ["aaa", "aab", "aba", "abb", "abc"]}
    together = {}
    for step in steps:
        together.setdefault((step.line, step.start), []).append(step)
    for choice in product(*(splits[len(group)] for group in together.values())):
        yield [
            step._replace(batch=f"{label}{step.start}" if case.site.lines[step.line].batch else "")
            for group, labels in zip(together.values(), choice, strict=True)
            for step, label in zip(group, labels, strict=True)
        ]


def _ways(situation, open_coil, before, until, partial):
    site, steps = situation.scenario.site, open_coil.steps
    if partial or len(before) == len(steps):
        yield before
    if len(before) == len(steps):
        return
    step = steps[len(before)]
    ready = before[-1].end + site.gap(step.stage) if before else open_coil.ready
    for name, start in product(step.lines, np.arange(ready, until, TICK).tolist()):
        calendar, taker = situation.lines[name].calendar, site.lines[name]
        end = calendar.finish(start, taker.duration(open_coil.coil))
        is_open = calendar.next_up(start) == start == taker.open_to(open_coil.coil, start)
        if end <= until and is_open and (not before or site.lines[before[-1].line].may_feed(name)):
            operation = Operation(open_coil.coil.name, name, start, end)
            yield from _ways(situation, open_coil, (*before, operation), until, partial)


def _times(ways, name, field):
    """Per way, the time on this line, or nan."""
    return np.array(
        [next((getattr(step, field) for step in way if step.line == name), np.nan) for way in ways]
    )


def _without_overlaps(case, ways):
    allowed = np.ones([len(each) for each in ways], bool)
    for name, taker in case.site.lines.items():
        for one, other in () if taker.batch else combinations(range(3), 2):
            (starts, ends), (later, closes) = (
                [_times(ways[k], name, f) for f in ("start", "end")] for k in (one, other)
            )
            clash = (starts[:, None] < closes) & (later < ends[:, None])
            allowed &= ~np.expand_dims(clash, 3 - one - other)
    return np.argwhere(allowed)


def _values(situation, ways, picks):
    case, coils = situation.scenario, situation.coils

    def each(figure):
        return np.array([np.array([figure(coils[k], way) for way in ways[k]])[picks[:, k]] for k in range(3)])

    def lateness(open_coil, way):
        end = way[-1].end if len(way) == len(open_coil.steps) else case.horizon
        return case.lateness_rate(open_coil.coil) * max(0, end - open_coil.coil.due)

    cost = each(lateness).sum(axis=0)
    for name, taker in case.site.lines.items():
        starts = np.array([_times(ways[k], name, "start")[picks[:, k]] for k in range(3)])
        order, count = np.argsort(starts, axis=0), np.isfinite(starts).sum(axis=0)
        prices = np.array([[taker.transition(a.coil, b.coil).cost for b in coils] for a in coils])
        cost = cost + prices[order[0], order[1]] * (count > 1) + prices[order[1], order[2]] * (count > 2)
    return {
        "throughput": each(lambda open_coil, way: open_coil.coil.weight * len(way)).sum(axis=0),
        "completion": each(lambda _, way: sum(step.end for step in way)).sum(axis=0),
        "makespan": each(lambda _, way: way[-1].end if way else 0.0).max(axis=0),
        "cost": cost,
    }
