"""Estimates of how long the work will take, which spare the model the empty days after it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from coilflow.model.situation import Situation
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.capacity import capacities
from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.long_term.periods import Periods

_LEVELLING_ROUNDS = 8


def work_ends(
    situation: Situation, families: Sequence[Family], experience: Mapping[str, Experience]
) -> float:
    """When the busiest line runs dry, or the last parcel is ready."""
    lines = capacities(situation, families, Periods(situation.now, 1, 1), experience)
    busy = [lines[name].done(hours) for name, hours in _levelled(situation, families).items()]
    ready = [
        parcel.ready for family in families for place in family.places.values() for parcel in place.parcels
    ]
    return max([situation.now, *busy, *ready, *(work.end for _, work in situation.underway)])


def earliest_ends(situation: Situation, families: Sequence[Family]) -> Iterator[tuple[Parcel, float]]:
    """When each parcel would be finished if no line were ever busy."""
    site = situation.scenario.site
    for family in families:
        for steps, place in family.places.items():
            lead = sum(site.gap(step.stage) for step in steps[1:])
            lead += sum(family.shortest_cycle(step.lines) for step in steps)
            yield from ((parcel, parcel.ready + lead) for parcel in place.parcels)


def _levelled(situation: Situation, families: Sequence[Family]) -> Mapping[str, float]:
    """Hours per line and base. Work is shared by speed, and then shifted away from the busier lines."""
    work: dict[tuple[Family, tuple[str, ...]], float] = defaultdict(float)
    for family in families:
        for place in family.places.values():
            for step in place.steps if place.parcels else ():
                work[family, step.lines] += sum(parcel.tonnes for parcel in place.parcels)
    pull: dict[str, float] = defaultdict(lambda: 1.0)
    for _ in range(_LEVELLING_ROUNDS):
        hours: dict[str, float] = defaultdict(float)
        for (family, lines), tonnes in work.items():
            rate = sum(pull[n] * len(situation.lines[n].free) / family.paces[n].hours_per_t for n in lines)
            for line in lines:
                hours[line] += pull[line] * tonnes / rate
        for line, load in hours.items():
            pull[line] /= load
    return hours
