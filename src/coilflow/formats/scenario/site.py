"""The `stages`, `rules`, `shifts` and `transport` of a scenario."""

import math
from collections.abc import Mapping

from coilflow.formats.limits import LINES
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.energy import energy_use, quality
from coilflow.formats.scenario.pairs import read_pairs
from coilflow.formats.scenario.spec import LineSpec, RuleSetSpec, StageSpec
from coilflow.formats.yaml_tree import Location
from coilflow.model.batches import Batch
from coilflow.model.calendars import Shift
from coilflow.model.site import Breakdowns, Line, ProductStop, Site, Stage, Stock, Transport
from coilflow.model.transitions import Rule, RuleSet


def read_site(context: Context) -> Site:
    spec = context.spec
    if (count := sum(len(stage.lines) for stage in spec.stages)) > LINES:
        raise refusal(
            context.document.place("stages"), f"the site has {count:,} lines, and the limit is {LINES:,}"
        )
    rules = {name: _rule_set(context, name, rule_set) for name, rule_set in spec.rules.items()}
    stages = tuple(
        _stage(context, stage, rules, ("stages", index)) for index, stage in enumerate(spec.stages)
    )
    site = Site(stages, Transport(spec.transport.vehicles, spec.transport.trip, spec.transport.cost))
    _check_names(context, site)
    return site


def _rule_set(context: Context, name: str, spec: RuleSetSpec) -> RuleSet:
    steps = tuple(
        Rule(
            *(step.attribute, step.change, step.time, step.up, step.down, step.max_up, step.max_down),
            pairs=read_pairs(context, step.pairs, ("rules", name, "steps", index, "pairs")),
        )
        for index, step in enumerate(spec.steps)
    )
    if spec.dummy:
        return RuleSet(name, steps, spec.dummy.cost, spec.dummy.time)
    if any(min(step.max_up, step.max_down) < math.inf for step in steps):
        cause = "the set has no `dummy`, so a step beyond `max_up` or `max_down` costs nothing more"
        context.warn(("rules", name), cause, "Add `dummy: {cost: ..., time: ...}`.")
    return RuleSet(name, steps)


def _stage(context: Context, spec: StageSpec, rules: Mapping[str, RuleSet], location: Location) -> Stage:
    stock = spec.stock
    if stock.min_t > stock.max_t:
        cause = f"`min_t` is {stock.min_t - stock.max_t:g} t above `max_t`"
        context.refuse((*location, "stock"), cause, f"Lower `min_t` to {stock.max_t:g} or less.")
    lines = tuple(
        _line(context, line, spec.name, rules, (*location, "lines", index))
        for index, line in enumerate(spec.lines)
    )
    return Stage(
        spec.name, lines, spec.wait, Stock(stock.max_t, stock.min_t, stock.other_t, stock.holding_cost)
    )


def _line(
    context: Context, spec: LineSpec, stage: str, rules: Mapping[str, RuleSet], location: Location
) -> Line:
    batch, failures = spec.batch, spec.breakdowns
    if batch and spec.tonnes_per_hour:
        context.refuse(location, "the line has both `tonnes_per_hour` and `batch`", "Keep one of them.")
    if batch and (spec.rules or spec.setup):
        context.warn(
            location, "`rules` and `setup` have no effect on a batch line", "Add the time to its `cycle`."
        )
    if spec.rules:
        context.is_known((*location, "rules"), "rule set", spec.rules, rules)
    if spec.shifts:
        context.is_known((*location, "shifts"), "shift pattern", spec.shifts, context.spec.shifts)
    shifts = context.spec.shifts.get(spec.shifts or "", ())
    stops = [
        (stop, context.time(stop.at, (*location, "product_stops", index, "at")))
        for index, stop in enumerate(spec.product_stops)
    ]
    return Line(
        name=spec.name,
        stage=stage,
        tonnes_per_hour=spec.tonnes_per_hour,
        batch=Batch(batch.max_coils, batch.cycle, batch.bases, batch.max_t, batch.same) if batch else None,
        setup=spec.setup,
        rules=rules.get(spec.rules or "", RuleSet()),
        limits=spec.limits,
        feeds=spec.feeds,
        breakdowns=Breakdowns(failures.mtbf, failures.mttr) if failures else None,
        shifts=tuple(Shift(frozenset(shift.days), shift.start, shift.end) for shift in shifts),
        product_stops=tuple(ProductStop(stop.product, at, at + stop.duration) for stop, at in stops),
        cost_per_t=spec.cost_per_t,
        energy=energy_use(spec),
        quality=quality(context, spec, location),
    )


def _check_names(context: Context, site: Site) -> None:
    seen: set[tuple[str, str]] = set()

    def check_unique(thing: str, name: str, location: Location) -> None:
        if (thing, name) in seen:
            context.refuse((*location, "name"), f"a second {thing} is named {quoted(name)}", "Rename one.")
        seen.add((thing, name))

    for index, stage in enumerate(site.stages):
        check_unique("stage", stage.name, ("stages", index))
        for position, line in enumerate(stage.lines):
            location = ("stages", index, "lines", position)
            check_unique("line", line.name, location)
            for name in line.feeds or ():
                if (
                    context.is_known((*location, "feeds"), "line", name, site.lines)
                    and site.stage_of(name) <= index
                ):
                    cause = f"{line.name} cannot feed {name}, which is not in a later stage"
                    context.warn((*location, "feeds"), cause, "Stages stand in flow order.")
