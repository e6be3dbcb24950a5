"""What it would cost a line's sequence to let another coil go first."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.coils import Coil
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor

CHALLENGERS = 3
STEADINESS = 1.0
"""Hours of its own lateness that a coil must save before it may jump the line's sequence."""
SPARE_PLACE = 1e6
"""Ranks a coil that only fills a batch behind the batch's own coils."""


def challengers(
    line: Auctioneer,
    first: Sequence[Candidate],
    ranked: Sequence[Candidate],
    in_view: Iterable[Slot],
    floor: Floor,
) -> list[Candidate]:
    """The coils to invite beside the agenda's first, each with the knock-on cost of its winning."""
    leading = {candidate.coil.name for candidate in first}
    others = {each.coil.name: each for each in ranked if each.coil.name not in leading}
    if line.line.batch:
        kind = line.line.batch_kind(first[0].coil)
        spare = [each for each in others.values() if line.line.batch_kind(each.coil) == kind]
        for filler in spare:
            filler.knock_on = SPARE_PLACE
        return spare[: line.line.batch.max_coils]
    settings = floor.scenario.planning.replan
    slots = [] if settings.frozen or not others else list(in_view)
    if not slots or slots[0].coil not in leading:
        return []
    lots = [list(lot) for _, lot in groupby(slots, lambda slot: floor.coils[slot.coil].coil.order)]
    invited = []
    # The last lot in view is left out: what follows it is not.
    for place in range(1, min(len(lots) - 1, CHALLENGERS + 1)):
        if candidate := others.get(lots[place][0].coil):
            steady = STEADINESS * floor.scenario.lateness_rate(candidate.coil) + settings.change_cost
            candidate.knock_on = steady + _knock_on(line, lots, place, floor)
            invited.append(candidate)
    return invited


def _knock_on(line: Auctioneer, lots: list[list[Slot]], place: int, floor: Floor) -> float:
    """Moves a lot to the front. Returns what the sequence behind the first transition then costs more."""

    def head(index: int) -> Coil:
        return floor.coils[lots[index][0].coil].coil

    def tail(index: int) -> Coil:
        return floor.coils[lots[index][-1].coil].coil

    between = line.line.transition
    rejoin = between(tail(place), head(0))
    cost = rejoin.cost + between(tail(place - 1), head(place + 1)).cost
    cost -= between(tail(place - 1), head(place)).cost + between(tail(place), head(place + 1)).cost
    delay = lots[place][-1].end - lots[place][0].start + rejoin.hours
    for slot in (slot for lot in lots[:place] for slot in lot):
        late = min(delay, slot.start + delay - slot.latest)
        cost += floor.scenario.lateness_rate(floor.coils[slot.coil].coil) * max(0.0, late)
    return cost
