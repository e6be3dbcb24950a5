"""How much of a line's time a tonne takes, with set-ups, roll changes and the filling of batches."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.calendars import next_up
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.model.site import Line, Site
from coilflow.model.step import batch_hours
from coilflow.model.transitions import RuleSet
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.parcels import Parcel

_LEAST_HOURS_PER_T = 1e-7  # so that work which takes no time still has a rate
_SAMPLED = 14 * DAY


class Pace(NamedTuple):
    hours_per_t: float  # of the line or, in a furnace, of one base
    cycle: float  # how long a batch holds its coils; 0 on a continuous line
    setup_h_per_t: float = 0.0  # the part of `hours_per_t` that is set-ups
    quality_loss_per_t: float = 0.0


def pace_of(line: Line, parcels: Sequence[Parcel], changeover: float, seen: Experience) -> Pace:
    """The parcels' mean. `changeover` is the set-up time per tonne to expect of the line's rules."""
    counts = [(each.coil, each.tonnes / each.coil.listed_weight) for each in parcels]
    tonnes, coils = sum([each.tonnes for each in parcels]), sum([count for _, count in counts])
    hours = sum([count * line.duration(coil) for coil, count in counts])
    loss = sum([count * line.quality_loss(coil) for coil, count in counts]) / tonnes if line.quality else 0.0
    # For each limit of a batch or of a set of rolls, how many coils fit.
    fitting = [
        (counter.most + GRAM) * coils / amount
        for counter in line.counters
        if not counter.run_of and (amount := sum([count * counter.amount(coil) for coil, count in counts]))
    ]
    if not line.batch:
        rolling = line.terms.roll_hours * coils / min(fitting, default=math.inf) / tonnes
        setup = coils * line.setup / tonnes + seen.change_h_per_t(changeover + rolling)
        return Pace(max(_LEAST_HOURS_PER_T, seen.slowness * hours / tonnes + setup), 0.0, setup, loss)
    stack = seen.coils_per_batch(max(1, int(min(fitting))))
    load = stack * sum([each.weight for each in parcels]) / coils
    cycle = batch_hours(line.terms, hours / coils, load)
    held = cycle / _attended(line, cycle)
    return Pace(max(_LEAST_HOURS_PER_T, held * coils / stack / tonnes), cycle, 0.0, loss)


def _attended(line: Line, cycle: float) -> float:
    """The share of time that a base works, if a batch that ends off shift must wait for the crew."""
    if not line.unstaffed or cycle <= 0:
        return 1.0
    moment = first = next_up(line.unstaffed, 0.0)
    batches, until = 0, min(first + _SAMPLED, line.unstaffed[-1][1])
    while not batches or (moment < until and batches < _SAMPLED):
        moment, batches = next_up(line.unstaffed, moment + cycle), batches + 1
    return batches * cycle / (moment - first)


def changeovers(site: Site, parcels: Sequence[Parcel]) -> Mapping[str, float]:
    """By line, an estimate of the hours per tonne that its rules' set-ups and dummy coils take."""
    estimates: dict[str, float] = defaultdict(float)
    for index, stage in enumerate(site.stages):
        sharing: dict[RuleSet, set[str]] = defaultdict(set)
        for line in stage.lines:
            if not line.batch and line.rules.takes_time:
                sharing[line.rules].add(line.name)
        for rules, lines in sharing.items():
            users = [
                parcel
                for parcel in parcels
                for step in parcel.steps
                if step.stage == index and parcel.ordered and not lines.isdisjoint(step.lines)
            ]
            estimates |= dict.fromkeys(lines, _changeover(rules, users))
    return estimates


def _changeover(rules: RuleSet, parcels: Sequence[Parcel]) -> float:
    """Runs the coils of each due day in sorted order, with the slowest changes made least often."""
    slowest_first = RuleSet(steps=tuple(sorted(rules.steps, key=lambda rule: -rule.longest_change)))
    orders = {parcel.coil.order: parcel.coil for parcel in parcels}  # an order's coils are mostly alike
    kinds = {(min(coil.due, 1e9) // DAY, *slowest_first.kind(coil)): coil for coil in orders.values()}
    order = sorted(kinds, key=lambda kind: [(isinstance(value, str), value) for value in kind])
    hours = sum(rules.between(kinds[before], kinds[after]).hours for before, after in pairwise(order))
    return hours / sum(parcel.tonnes for parcel in parcels) if hours else 0.0
