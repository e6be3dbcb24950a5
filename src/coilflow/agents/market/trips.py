"""The transport agent in the market: it gives a scarce trip to the line that would lose most."""

from collections.abc import Iterable

from coilflow.agents.market.messages import AskForTrips, Claim, TripsAllotted
from coilflow.model.clock import INSTANT


def allot(asked: AskForTrips, vehicles_free_at: Iterable[float], trip: float, now: float) -> TripsAllotted:
    """With each rival, it compares the two orders of serving them. A line's wait so far counts too."""
    own, free = asked.claim, [max(now, moment) for moment in vehicles_free_at]
    behind = _after(own, free, now, trip)
    best, most = None, 0.0
    for rival in sorted(
        asked.others, key=lambda each: (-_loss(each, max(behind)), each.needed_at, each.line)
    ):
        loses = _loss(rival, min(behind)) - _loss(rival, min(free))
        gains = _loss(own, min(_after(rival, free, now, trip)))
        if loses - gains > most + INSTANT:
            best, most = rival, loses - gains
        elif loses <= 0:  # it takes one of the vehicles that are left
            behind = _after(rival, behind, rival.needed_at, trip)
    return TripsAllotted(own.line, best.line if best else own.line, now + trip)


def _after(claim: Claim, free: list[float], start: float, trip: float) -> list[float]:
    """When each vehicle is free again, once it has done its share of the claim's trips."""
    free = sorted(free)
    idle = max(1, sum(moment <= max(start, free[0]) + INSTANT for moment in free))
    for index in range(claim.trips):
        free[index % idle] = max(start, free[index % idle]) + trip
    return free


def _loss(claim: Claim, served_at: float) -> float:
    wait = max(0.0, served_at - claim.needed_at)
    return claim.hour_price * wait + claim.stop_cost * (wait > claim.bridge + INSTANT)
