"""The `rules` of a scenario: named sets of steps from one coil to the next."""

import math

from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.pairs import read_pairs
from coilflow.formats.scenario.spec import RuleSetSpec, StepSpec
from coilflow.formats.yaml_tree import Location
from coilflow.model.transitions import Band, Rule, RuleSet


def read_rule_set(context: Context, name: str, spec: RuleSetSpec) -> RuleSet:
    steps = tuple(
        _rule(context, step, ("rules", name, "steps", index)) for index, step in enumerate(spec.steps)
    )
    if spec.dummy:
        return RuleSet(name, steps, spec.dummy.cost, spec.dummy.time)
    if any((step.limited or step.overlap) and not step.hard for step in steps):
        cause = "the set has no `dummy`, so a step beyond `max_up` or `max_down` costs nothing more"
        context.warn(("rules", name), cause, "Add `dummy: {cost: ..., time: ...}`, or `hard: true`.")
    return RuleSet(name, steps)


def _rule(context: Context, spec: StepSpec, location: Location) -> Rule:
    least, most = spec.min_run, spec.max_run
    rule = Rule(
        attribute=spec.attribute or next(iter(spec.overlap), ""),
        change=spec.change,
        hours=spec.time,
        up=spec.up,
        down=spec.down,
        max_up=spec.max_up,
        max_down=spec.max_down,
        pairs=read_pairs(context, spec.pairs, (*location, "pairs")),
        hard=spec.hard,
        despite_rolls=spec.despite_rolls,
        percent=spec.percent,
        band_by=spec.band_by or "",
        bands=_bands(spec),
        overlap=spec.overlap,
        min_run=least.tonnes if least else 0.0,
        short_run_cost=least.cost_per_t if least else 0.0,
        max_run=most.tonnes if most else math.inf,
    )
    _check(context, rule, location)
    return rule


def _bands(spec: StepSpec) -> tuple[Band, ...]:
    """A limit that a band leaves out is the step's own."""
    return tuple(
        sorted(
            Band(
                band.up_to,
                spec.max_up if band.max_up is None else band.max_up,
                spec.max_down if band.max_down is None else band.max_down,
            )
            for band in spec.bands
        )
    )


def _check(context: Context, rule: Rule, location: Location) -> None:
    if not rule.attribute:
        context.refuse(location, "the key 'attribute' is missing", "Add it.")
    if len(rule.overlap) not in (0, 2):
        cause = "`overlap` needs two columns"
        context.refuse((*location, "overlap"), cause, "Write [low end's column, high end's column].")
    if bool(rule.bands) != bool(rule.band_by):
        remedy = "Name the column in `band_by`, and list `bands: [{up_to: ..., max_up: ..., max_down: ...}]`."
        context.refuse(location, "`band_by` and `bands` go together", remedy)
    if len({band.up_to for band in rule.bands}) < len(rule.bands):
        context.refuse((*location, "bands"), "two bands have the same `up_to`", "Keep one of them.")
    if rule.min_run > rule.max_run:
        cause = f"the least run of {rule.min_run:g} t is longer than the greatest of {rule.max_run:g} t"
        context.refuse((*location, "min_run"), cause, "Lower `min_run`, or raise `max_run`.")
    if rule.percent and not rule.numeric:
        context.warn((*location, "percent"), "`percent` has no effect", "Add `up`, `down` or a limit.")
