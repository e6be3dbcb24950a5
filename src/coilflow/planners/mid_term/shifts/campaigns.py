"""What a shift costs beyond the start plan's: each further campaign, and a continuous line that stands."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coilflow.model.coils import Value
from coilflow.model.site import Line, Site
from coilflow.model.transitions import Rule
from coilflow.planners.mid_term.shifts.shop import Shop
from coilflow.planners.program import Sum, Terms

_COVERED = 0.1  # of a shift: the plan is too coarse to tell a shorter gap from none


class Stand(NamedTuple):
    """A continuous line has no work for so many hours of a shift."""

    line: str
    start: float
    end: float
    hours: float


def campaign_rules(line: Line) -> list[Rule]:
    """Those for which any change of value is dear, however small."""
    return [
        rule
        for rule in line.rules.steps
        if not line.batch
        and (rule.dearest_change or rule.longest_change or rule.min_run or (rule.hard and not rule.limited))
    ]


def campaign_columns(site: Site) -> list[str]:
    lines = site.lines.values()
    batched = [name for line in lines if line.batch for name in line.batch.same]
    return list(dict.fromkeys([*batched, *(r.attribute for line in lines for r in campaign_rules(line))]))


def campaigns(shop: Shop) -> Sum:
    """A value that a shift does not have yet takes a set-up and costs a change."""
    rules = {name: campaign_rules(line) for name, line in shop.site.lines.items()}
    members: dict[tuple[str, int, int, Value], list[int]] = defaultdict(list)
    for job in shop.jobs:
        for column, option in job.options.items():
            for index, rule in enumerate(rules[option.line]):
                members[option.line, option.shift, index, job.visit.coil.value(rule.attribute)].append(column)
    total = Sum()
    for (name, shift, index, value), columns in members.items():
        rule, last = rules[name][index], shop.situation.lines[name].last
        goes_on = shift == 0 and last and last.value(rule.attribute) == value
        if goes_on or any(shop.start[column] for column in columns):
            continue
        runs, (cost, hours) = shop.variable(0.0, 1, True), _change(shop.site.lines[name], rule)
        shop.program.at_most([*((column, 1.0) for column in columns), (runs, -len(columns))], 0.0)
        shop.loads[name, shift].append((runs, hours))
        total.terms.append((runs, cost))
    return total


def _change(line: Line, rule: Rule) -> tuple[float, float]:
    if rule.hard and not rule.limited and not rule.despite_rolls and line.terms.roll_cost < math.inf:
        return line.terms.roll_cost, line.terms.roll_hours
    return rule.dearest_change, rule.longest_change


def stops(shop: Shop, steady: bool) -> Sum:
    """`steady`: only the hours that the start plan fills count."""
    total = Sum()
    for name, shift, load in _continuous(shop):
        terms, filled = shop.site.lines[name].terms, Sum(load).at(shop.start)
        wanted = min(filled, shop.hours(name, shift)) if steady else shop.hours(name, shift)
        idle = shop.excess(Sum([(column, -hours) for column, hours in load], wanted))
        covered = max(terms.bridge, _COVERED * shop.window.shift)
        # A short gap is a risk of a stop.
        total.terms.append((idle, terms.idle_cost + _COVERED * terms.stop_cost / shop.window.shift))
        if terms.stop_cost and wanted > covered:
            stands = shop.variable(float(shop.start[idle] > covered), 1, True)
            shop.program.at_most([(idle, 1.0), (stands, covered - wanted)], covered)
            total.terms.append((stands, terms.stop_cost))
    return total


def stands_of(shop: Shop, levels: Sequence[float]) -> Iterator[Stand]:
    for name, shift, load in _continuous(shop):
        idle = shop.hours(name, shift) - Sum(load).at(levels)
        if idle > max(shop.site.lines[name].terms.bridge, _COVERED * shop.window.shift):
            yield Stand(name, *shop.window.span(shift), round(idle, 3))


def _continuous(shop: Shop) -> Iterator[tuple[str, int, Terms]]:
    for name, line in shop.site.lines.items():
        if line.terms.stop_cost or line.terms.idle_cost:
            yield from (
                (name, shift, shop.loads.get((name, shift), [])) for shift in range(shop.window.count)
            )
