"""Whether a coil can get through the site and, if it cannot, exactly why."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from coilflow.formats.limits import ROUTE_CHARACTERS
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import attributes_of, measures_of
from coilflow.formats.values.numbers import plain
from coilflow.model.coils import GRAM, OWN_COLUMNS, Coil, Value
from coilflow.model.counters import Counter
from coilflow.model.findings import suggest
from coilflow.model.routes import Route, RouteError, Routes, RouteStep
from coilflow.model.site import Line, Stage
from coilflow.model.transitions import Rule
from coilflow.model.wildcards import covers


class Obstacle(NamedTuple):
    column: str
    cause: str
    remedy: str
    hard: bool = True


class Way(NamedTuple):
    steps: Route = ()
    obstacles: tuple[Obstacle, ...] = ()


class Reach:
    """Works out each kind of coil once, as a large table holds few kinds."""

    def __init__(self, routes: Routes) -> None:
        self.routes, self.site = routes, routes.site
        lines = self.site.lines.values()
        self._limited = sorted({name for line in lines for name in line.limits})
        self._used = sorted({name for line in lines for name in attributes_of(line)} - set(self._limited))
        self._weights = sorted({stage.stock.room for stage in self.site.stages})
        self._measures = sorted({name for line in lines for name in measures_of(line)})
        self._counters = [each for line in lines for each in line.counters if each.most < math.inf]
        self._ranges = {rule.overlap for line in lines for rule in line.rules.steps if rule.overlap}
        self._ways: dict[Hashable, Way] = {}

    def way(self, coil: Coil) -> Way:
        kind = (
            coil.route,
            coil.next_stage,
            coil.last_line,
            bisect_left(self._weights, coil.weight - GRAM),
            tuple(coil.hours),
            tuple(map(coil.value, self._limited)),
            tuple(isinstance(value := coil.value(name), float) or value for name in self._used),
            tuple(_is_measure(coil.value(name)) for name in self._measures),
            tuple(_is_reversed(coil, ends) and tuple(map(coil.value, ends)) for ends in self._ranges),
            tuple(_excess(counter, coil) for counter in self._counters),
        )
        way = self._ways.get(kind)
        if way is None:
            way = self._way(coil)
            if not any(obstacle.column == "weight_t" for obstacle in way.obstacles):  # those name the weight
                self._ways[kind] = way
        return way

    def typical_way(self, coil: Coil) -> Way:
        """Forecast tonnes are never sequenced, so the coil that stands for them may lack attributes."""
        return self._way(coil, typical=True)

    def _way(self, coil: Coil, typical: bool = False) -> Way:
        if unknown := tuple(self._unknown_names(coil)):
            return Way((), unknown)
        first = self.site.stage_index.get(coil.next_stage, 0)
        try:
            named = [step for step in self.routes.matched(coil.route) if step.stage >= first]
        except RouteError as fault:
            remedy = "Write one pattern per stage, joined by `;`, with `-` for a stage that is skipped."
            return Way((), (Obstacle("route", f"{quoted(coil.route)}: {fault}", remedy),))
        lines = [self.site.lines[name] for step in named for name in step.lines]
        limits = (
            (line, name) for line in lines for name in line.limits if not typical or coil.value(name) != ""
        )
        unreadable: Iterator[Obstacle | None] = (
            _no_number(coil, name, line, "limit") for line, name in limits
        )
        unmeasured = (_no_measure(coil, name, line) for line in lines for name in measures_of(line))
        unreadable = chain(unreadable, () if typical else unmeasured)
        if found := _one_per_column(unreadable) or tuple(self._closed_stages(coil, named)):
            return Way((), found)
        steps = self.routes.of(coil)
        if not steps[0].lines:
            return Way((), (self._dead_end(coil, named),))
        return Way(steps, () if typical else _one_per_column(self._troubles(coil, steps)))

    def _unknown_names(self, coil: Coil) -> Iterator[Obstacle]:
        stages, lines = self.site.stage_index, self.site.lines
        if coil.next_stage and coil.next_stage not in stages:
            yield Obstacle(
                "next_stage", f"there is no stage {quoted(coil.next_stage)}", suggest(coil.next_stage, stages)
            )
        if coil.last_line and coil.last_line not in lines:
            yield Obstacle(
                "last_line", f"there is no line {quoted(coil.last_line)}", suggest(coil.last_line, lines)
            )
        if len(coil.route) > ROUTE_CHARACTERS:
            cause = f"the route has {len(coil.route):,} characters, and the limit is {ROUTE_CHARACTERS:,}"
            yield Obstacle("route", cause, "Use patterns such as CO[1-4].")

    def _closed_stages(self, coil: Coil, named: Sequence[RouteStep]) -> Iterator[Obstacle]:
        if not named:
            cause = f"{quoted(coil.route)} skips every stage that is left"
            yield Obstacle("route", cause, "Name a line, or delete the row if the coil is finished.")
        for step in named:
            stage = self.site.stages[step.stage]
            lines = [self.site.lines[name] for name in step.lines]
            if not lines:
                part = coil.route.split(";")[step.stage]
                cause = f"the route's part {quoted(part)} matches no line of {stage.name}"
                names = ", ".join(line.name for line in stage.lines[:12])
                yield Obstacle("route", cause, f"Its lines are {names}; `-` skips it.")
            elif not any(line.takes(coil) for line in lines):
                reasons = [why_not(line, coil) for line in lines]
                listed = "; ".join(reason.cause for reason in reasons[:5])
                yield reasons[0]._replace(
                    cause=f"no line of {stage.name} on the route can take the coil: {listed}"
                )

    def _dead_end(self, coil: Coil, named: Sequence[RouteStep]) -> Obstacle:
        lines = self.site.lines
        reached = [lines[coil.last_line]] if coil.last_line else []
        for step in named:
            able = [lines[name] for name in step.lines if lines[name].takes(coil)]
            onward = [
                line for line in able if not reached or any(last.may_feed(line.name) for last in reached)
            ]
            if not onward:
                break
            reached = onward
        paths = "; ".join(
            f"{line.name} feeds only {', '.join(line.feeds or ['nothing'])}" for line in reached[:5]
        )
        stage, needed = self.site.stages[step.stage].name, " or ".join(line.name for line in able[:5])
        barred = [why_not(lines[name], coil).cause for name in step.lines if not lines[name].takes(coil)]
        cause = f"the route {quoted(coil.route)} ends at a strict path: {paths}"
        cause += f", and at {stage} the coil needs {needed}"
        cause += f" ({'; '.join(barred[:3])})" if barred else ""
        return Obstacle(
            "route", cause, f"Widen the route, or add {able[0].name} to the `feeds` of {reached[0].name}."
        )

    def _troubles(self, coil: Coil, steps: Route) -> Iterator[Obstacle | None]:
        if coil.last_line and self.site.stage_of(coil.last_line) >= steps[0].stage:
            first = self.site.stages[steps[0].stage].name
            cause = f"the coil has been on {coil.last_line}, and yet goes through {first} next"
            yield Obstacle(
                "next_stage", cause, "Name the stage that it waits for in `next_stage`.", hard=False
            )
        for stage in (self.site.stages[step.stage] for step in steps[1:]):
            if coil.weight > stage.stock.room + GRAM:
                yield _no_room(coil, stage)
        for line in (self.site.lines[name] for step in steps for name in step.lines):
            rules = () if line.batch else line.rules.steps
            yield from (_no_number(coil, name, line, "rule") for rule in rules for name in rule.numbers)
            yield from (_empty_range(coil, rule.overlap) for rule in rules if rule.overlap)
            yield from (_not_in_pairs(coil, rule, line) for rule in rules if rule.pairs)
            compared = line.batch.same if line.batch else [rule.attribute for rule in rules]
            yield from (_no_column(coil, name, line, "batch" if line.batch else "rule") for name in compared)


def why_not(line: Line, coil: Coil) -> Obstacle:
    """For a line that does not take the coil."""
    if line.batch and coil.weight > line.batch.max_t + GRAM:
        excess = coil.weight - line.batch.max_t
        cause = f"at {coil.weight:g} t it is {excess:g} t heavier than a batch of {line.name} may be"
        return Obstacle(
            "weight_t", cause, f"Raise the batch's `max_t` to {coil.weight:g}, or change the route."
        )
    for counter in line.counters:
        if level := _excess(counter, coil):
            cause = f"even alone on {line.name}, {counter.explain(level)}"
            return Obstacle("weight_t", cause, "Raise the limit, split the coil, or change the route.")
    for name in line.broken_limits(coil):
        value, (low, high) = float(coil.value(name)), line.limits[name]
        side = f"{value - high:g} above" if value > high else f"{low - value:g} below"
        cause = (
            f"{name} {plain(value)} is {side} the limit {plain(high if value > high else low)} of {line.name}"
        )
        return Obstacle(name, cause, "Mend the value, widen a line's `limits`, or change the route.")
    key = "a batch `cycle`" if line.batch else "`tonnes_per_hour`"
    remedy = f"Give the line {key}, or fill in the column minutes:{line.stage}."
    return Obstacle(f"minutes:{line.stage}", f"{line.name} has no processing time for it", remedy)


def missing_number(coil: Coil, line: Line) -> Obstacle | None:
    """Why the line's limits or rules cannot be applied to the coil."""
    rules = [name for rule in line.rules.steps for name in rule.numbers if not line.batch]
    needs = [*((name, "limit") for name in line.limits), *((name, "rule") for name in rules)]
    lacks = [_no_number(coil, name, line, user) for name, user in needs]
    return next(filter(None, [*lacks, *(_no_measure(coil, name, line) for name in measures_of(line))]), None)


def _excess(counter: Counter, coil: Coil) -> float:
    """What the coil adds to the counter if that alone is too much, else 0."""
    try:
        amount = counter.amount(coil)
    except ValueError:  # text in place of a number, which is reported as such
        return 0.0
    return amount if amount > counter.most + GRAM else 0.0


def _is_measure(value: Value) -> bool:
    return _is_number(value) and float(value) > 0


def _no_measure(coil: Coil, name: str, line: Line) -> Obstacle | None:
    if _is_measure(coil.value(name)):
        return None
    cause = f"a rule of {line.name} needs a number above 0"
    return _no_number(coil, name, line, "rule") or Obstacle(name, cause, "Mend the figure.")


def _is_reversed(coil: Coil, ends: Sequence[str]) -> bool:
    low, high = map(coil.value, ends)
    return _is_number(low) and _is_number(high) and float(low) > float(high)


def _empty_range(coil: Coil, ends: Sequence[str]) -> Obstacle | None:
    if not _is_reversed(coil, ends):
        return None
    return Obstacle(ends[0], f"{ends[0]} is above {ends[1]}, so the range is empty", "Swap the two.")


def _no_room(coil: Coil, stage: Stage) -> Obstacle:
    stock, needed = stage.stock, coil.weight + stage.stock.other_t
    if stock.room <= 0:
        cause = (
            f"it can never be delivered to {stage.name}, where from the start the other stock (`other_t`) is "
            f"{abs(stock.room):g} t above the warehouse's limit of {stock.max_t:g} t"
        )
        return Obstacle("route", cause, "Lower `other_t`, or raise `max_t` to leave room for a coil.")
    other = f", of which `other_t` takes {stock.other_t:g} t" if stock.other_t else ""
    cause = (
        f"the coil of {coil.weight:g} t is {needed - stock.max_t:g} t too heavy for the warehouse before "
        f"{stage.name}, whose stock limit is {stock.max_t:g} t{other}"
    )
    return Obstacle("weight_t", cause, f"Raise its `max_t` to {needed:g} or more.")


def _no_column(coil: Coil, name: str, line: Line, user: str) -> Obstacle | None:
    if name in coil.attributes or name in OWN_COLUMNS:
        return None
    remedy = f"Add it, or name its header with `columns: {{{name}: HEADER}}` in the scenario."
    near = suggest(name, coil.attributes)
    cause = f"there is no column {name!r}, which a {user} of {line.name} needs"
    return Obstacle(name, cause, f"{near} {remedy}" if near.startswith("Did") else remedy)


def _not_in_pairs(coil: Coil, rule: Rule, line: Line) -> Obstacle | None:
    value = coil.value(rule.attribute)
    if rule.change or rule.hours or any(covers(each, value) for pair in rule.pairs for each in pair):
        return None
    cause = f"{quoted(value)} is not in the `pairs` of {line.name}, so a change to or from it is free"
    return Obstacle(rule.attribute, cause, "Add its rows, or give the step a `time`.", hard=False)


def _no_number(coil: Coil, name: str, line: Line, user: str) -> Obstacle | None:
    if _is_number(value := coil.value(name)):
        return None
    found = f"{quoted(value)} is not a number" if value else "the cell is blank"
    obstacle = Obstacle(name, f"{found}, and a {user} of {line.name} needs a number", "Fill in the figure.")
    return _no_column(coil, name, line, user) or obstacle


def _is_number(value: Value) -> bool:
    try:
        return math.isfinite(float(value))
    except ValueError:
        return False


def _one_per_column(obstacles: Iterator[Obstacle | None]) -> tuple[Obstacle, ...]:
    first: dict[str, Obstacle] = {}
    for obstacle in filter(None, obstacles):
        first.setdefault(obstacle.column, obstacle)
    return tuple(first.values())
