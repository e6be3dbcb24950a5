"""How much of a line's time a tonne takes, with set-ups and the filling of batches."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.model.site import Line, Site
from coilflow.model.transitions import RuleSet
from coilflow.planners.long_term.parcels import Parcel

_LEAST_HOURS_PER_T = 1e-7  # so that work which takes no time still has a rate


class Pace(NamedTuple):
    hours_per_t: float  # of the line or, in a furnace, of one base
    cycle: float  # how long a batch holds its coils; 0 on a continuous line
    setup_h_per_t: float = 0.0  # the part of `hours_per_t` that is set-ups
    quality_loss_per_t: float = 0.0


def pace_of(line: Line, parcels: Sequence[Parcel], changeover: float) -> Pace:
    """The parcels' mean. `changeover` is the set-up time that the line's rules add per tonne."""
    tonnes = coils = hours = loss = 0.0
    for parcel in parcels:
        count = parcel.tonnes / parcel.coil.weight if parcel.coil.weight else 0.0
        tonnes, coils, hours = (
            tonnes + parcel.tonnes,
            coils + count,
            hours + count * line.duration(parcel.coil),
        )
        if line.quality:
            loss += count * line.quality_loss(parcel.coil)
    if not line.batch:
        per_t = max(_LEAST_HOURS_PER_T, (hours + coils * line.setup) / tonnes + changeover)
        return Pace(per_t, 0.0, coils * line.setup / tonnes + changeover, loss / tonnes)
    fitting = (line.batch.max_t + GRAM) * coils / tonnes
    stack = max(1, int(min(line.batch.max_coils, fitting)))
    return Pace(max(_LEAST_HOURS_PER_T, hours / stack / tonnes), hours / coils, 0.0, loss / tonnes)


def changeovers(site: Site, parcels: Sequence[Parcel]) -> Mapping[str, float]:
    """By line, an estimate of the hours per tonne that its rules' set-ups and dummy coils take."""
    estimates: dict[str, float] = defaultdict(float)
    for index, stage in enumerate(site.stages):
        sharing: dict[RuleSet, set[str]] = defaultdict(set)
        for line in stage.lines:
            if not line.batch and (
                line.rules.dummy_hours or any(rule.longest_change for rule in line.rules.steps)
            ):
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
