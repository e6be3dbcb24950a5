"""The `stages`, `rules`, `shifts` and `transport` of a scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta

from coilflow.formats.limits import LINES
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.batches import question_shifts, read_batch
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.dataclass_keys import built
from coilflow.formats.scenario.energy import energy_use, quality
from coilflow.formats.scenario.opening import read_last_coil
from coilflow.formats.scenario.rule_sets import read_rule_set
from coilflow.formats.scenario.spec import LineSpec, StageSpec
from coilflow.formats.yaml_tree import Location
from coilflow.model.calendars import Shift, Span, merged, off_shift
from coilflow.model.clock import DAY
from coilflow.model.counters import MOST_COUNTERS
from coilflow.model.rules import line_rules
from coilflow.model.rules.base import LineRule
from coilflow.model.site import Breakdowns, Line, MaxWait, ProductStop, Running, Site, Stage, Stock, Transport
from coilflow.model.transitions import RuleSet

_STAFFING_KNOWN_FOR = 400 * DAY
"""Beyond the horizon, for plans that look further and for live advice that goes on."""


def read_site(context: Context) -> Site:
    spec = context.spec
    if (count := sum(len(stage.lines) for stage in spec.stages)) > LINES:
        raise refusal(
            context.document.place("stages"), f"the site has {count:,} lines, and the limit is {LINES:,}"
        )
    rules = {name: read_rule_set(context, name, rule_set) for name, rule_set in spec.rules.items()}
    stages = tuple(
        _stage(context, stage, rules, ("stages", index)) for index, stage in enumerate(spec.stages)
    )
    site = Site(stages, Transport(spec.transport.vehicles, spec.transport.trip, spec.transport.cost))
    _check_names(context, site)
    return site


def read_holidays(context: Context) -> tuple[Span, ...]:
    clock, spans = context.clock, []
    for index, holiday in enumerate(context.spec.holidays):
        start = context.time(holiday.at, ("holidays", index))
        midnight = datetime.combine(clock.moment(start).date() + timedelta(days=1), time())
        spans.append((start, start + holiday.duration if holiday.duration else clock.hours(midnight)))
    return tuple(merged(spans))


def with_unstaffed_time(context: Context, site: Site, holidays: tuple[Span, ...]) -> Site:
    """A furnace whose batches run on unattended is not down without a crew, but starts nothing."""

    def completed(line: Line) -> Line:
        if not line.batch or not line.batch.unattended:
            return line
        gaps = off_shift(line.shifts, context.clock, context.spec.horizon + _STAFFING_KNOWN_FOR)
        return replace(line, unstaffed=tuple(merged([*gaps, *holidays])))

    return replace(site, stages=tuple(replace(s, lines=tuple(map(completed, s.lines))) for s in site.stages))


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
        name=spec.name,
        lines=lines,
        wait=spec.wait,
        stock=Stock(stock.max_t, stock.min_t, stock.other_t, stock.holding_cost),
        max_wait=MaxWait(spec.max_wait.time, spec.max_wait.cost_per_t) if spec.max_wait else None,
        yield_loss=spec.yield_loss,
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
    rule_set = rules.get(spec.rules or "", RuleSet())
    line = Line(
        name=spec.name,
        stage=stage,
        tonnes_per_hour=spec.tonnes_per_hour,
        batch=read_batch(context, batch, (*location, "batch")) if batch else None,
        setup=spec.setup,
        rules=rule_set,
        limits=spec.limits,
        feeds=spec.feeds,
        breakdowns=Breakdowns(**dict(failures)) if failures else None,
        shifts=tuple(Shift(frozenset(shift.days), shift.start, shift.end) for shift in shifts),
        product_stops=tuple(ProductStop(stop.product, at, at + stop.duration) for stop, at in stops),
        cost_per_t=spec.cost_per_t,
        energy=energy_use(spec),
        quality=quality(context, spec, location),
        last_coil=read_last_coil(context, spec, rule_set, (*location, "last_coil")),
        running=tuple(Running(running.coils, running.remaining) for running in spec.running),
        line_rules=tuple(_line_rules(context, spec, location)),
    )
    if batch:
        question_shifts(context, line, batch, (*location, "batch"))
    if len(line.counters) > MOST_COUNTERS:
        cause = f"the line's rules keep {len(line.counters)} running sums, and the limit is {MOST_COUNTERS}"
        context.refuse(location, cause, "Drop a `min_run`, a `max_run` or a limit of the rolls.")
    return line


def _line_rules(context: Context, spec: LineSpec, location: Location) -> Iterator[LineRule]:
    for key, kind in line_rules().items():
        if (given := getattr(spec, key)) is None:
            continue
        try:
            rule = built(kind, given)
        except ValueError as fault:
            context.refuse((*location, key), str(fault))
            continue
        if spec.batch and (rule.terms() or not rule.counters()):  # a mere counter limits the batch
            context.refuse((*location, key), f"a batch line cannot have `{key}`", "Delete it.")
        else:
            yield rule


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
