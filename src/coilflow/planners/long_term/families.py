"""Parcels that can stand in for each other, and the ways they can take through the site."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from coilflow.model.routes import Route, Routes
from coilflow.model.site import Site
from coilflow.model.situation import Situation
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.dates import split_by_dates
from coilflow.planners.long_term.paces import Pace, changeovers, pace_of
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.long_term.periods import Periods

_MOST_FLOWS = 600
"""In one period. With more, products that share a route are pooled: the solver's time grows with the cube."""


@dataclass(eq=False)
class Place:
    """A family's material in front of a stage. Strict paths give one stage several places."""

    steps: Route
    onward: Mapping[str, "Place | None"]  # by line; None: the material is finished
    parcels: list[Parcel] = field(default_factory=list)  # those that enter the model here
    earliest: float = math.inf  # when material can first be ready here

    @property
    def stage(self) -> int:
        return self.steps[0].stage


@dataclass(eq=False)
class Family:
    """Parcels of one product on one route, however far along it they are."""

    product: str  # empty also where products are pooled
    optional: bool = False  # its parcels may stay unmade, so they cannot stand in for those that may not
    places: dict[Route, Place] = field(default_factory=dict)  # a place comes after all that it leads to
    paces: dict[str, Pace] = field(default_factory=dict)
    kept: dict[int, float] = field(
        default_factory=dict
    )  # by stage: what yield loss leaves of a tonne before it

    def place(self, steps: Route, routes: Routes) -> Place:
        if steps not in self.places:
            rests = {line: routes.after(steps, line) for line in steps[0].lines}
            onward = {line: self.place(rest, routes) if rest else None for line, rest in rests.items()}
            self.places[steps] = Place(steps, onward)
        return self.places[steps]

    @property
    def parcels(self) -> list[Parcel]:
        return [parcel for place in self.places.values() for parcel in place.parcels]

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """Of its tonnes, by product."""
        tonnes: dict[str, float] = defaultdict(float)
        for parcel in self.parcels:
            tonnes[parcel.coil.product] += parcel.tonnes
        return {product: own / sum(tonnes.values()) for product, own in sorted(tonnes.items())}

    def shortest_cycle(self, lines: Sequence[str]) -> float:
        return min(self.paces[line].cycle for line in lines)


def families_of(
    situation: Situation, parcels: Sequence[Parcel], periods: Periods, experience: Mapping[str, Experience]
) -> list[Family]:
    site, routes = situation.scenario.site, situation.scenario.routes
    families = _by_route(parcels, routes)
    if flows_of(families) > _MOST_FLOWS:
        stopped = {stop.product for line in site.lines.values() for stop in line.product_stops}
        families = _by_route(parcels, routes, apart=stopped)
    else:
        groups = split_by_dates(site, [family.parcels for family in families], periods)
        families = [family for group in groups for family in _by_route(group, routes)]
    losses = changeovers(site, [each for each in parcels if each.arrives < periods.far] or parcels)
    for family in families:
        for line, users in _users(site, family).items():
            family.paces[line] = pace_of(site.lines[line], users, losses[line], experience[line])
            weight, tonnes = sum([each.weight for each in users]), sum([each.tonnes for each in users])
            family.kept[site.stage_of(line)] = weight / tonnes
        _find_earliest(situation, family)
    return families


def flows_of(families: Sequence[Family]) -> int:
    """In one period."""
    return sum(len(place.onward) for family in families for place in family.places.values())


def _by_route(
    parcels: Sequence[Parcel], routes: Routes, apart: Collection[str] | None = None
) -> list[Family]:
    """With `apart`, all other products are pooled."""
    groups: dict[tuple[tuple[str, bool], Route], list[Parcel]] = defaultdict(list)
    for parcel in parcels:
        product = parcel.coil.product if apart is None or parcel.coil.product in apart else ""
        groups[(product, parcel.optional), parcel.steps].append(parcel)
    kin: dict[tuple[str, bool], list[Family]] = defaultdict(list)
    # Long routes first, so that work in progress finds the family whose way it shares.
    for kind, steps in sorted(groups, key=lambda key: (-len(key[1]), key)):
        family = next((each for each in kin[kind] if steps in each.places), None)
        if family is None:
            kin[kind].append(family := Family(*kind))
        family.place(steps, routes).parcels += groups[kind, steps]
    return [family for each in kin.values() for family in each]


def _users(site: Site, family: Family) -> Mapping[str, list[Parcel]]:
    """By line, the parcels as they would reach it."""
    users: dict[str, list[Parcel]] = defaultdict(list)
    for place in family.places.values():
        parcels = place.parcels
        for step in place.steps:
            for line in step.lines:
                users[line] += parcels
            parcels = [parcel.after(site.stages[step.stage]) for parcel in parcels]
    return users


def _find_earliest(situation: Situation, family: Family) -> None:
    for place in reversed(family.places.values()):
        place.earliest = max(
            situation.now, min([place.earliest, *(parcel.ready for parcel in place.parcels)])
        )
        for line, onward in place.onward.items():
            if onward:
                state = situation.lines[line]
                start = state.calendar.next_up(max(place.earliest, min(state.free)))
                end = state.calendar.finish(start, family.paces[line].cycle)
                onward.earliest = min(onward.earliest, end + situation.scenario.site.gap(onward.stage))
