"""Tonnes that are due and not finished, at each period's end."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.network import Network
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.program import Column, Terms


class Late(NamedTuple):
    column: Column
    period: int
    priority: float


def late_tonnes(network: Network, family: Family) -> list[Late]:
    """A backlog per priority. Finished tonnes are pooled, and may serve any of the family's orders."""
    due = _due(network, family, len(network.site.stages))
    late = [each for priority, tonnes in due.items() for each in _backlog(network, priority, tonnes)]
    by_period: dict[int, list[Column]] = defaultdict(list)
    for each in late:
        by_period[each.period].append(each.column)
    if late:
        _serve(network, family, due, by_period)
        _forbid_serving_before_release(network, family, late)
        for stage in sorted({place.stage for place in family.places.values()})[:-1]:
            _forbid_standing_in(network, family, stage, by_period)
    return late


def _due(network: Network, family: Family, last_stage: int) -> Mapping[float, Sequence[float]]:
    """By priority and period, of the parcels that enter no later than a stage."""
    count = network.periods.count
    due: dict[float, list[float]] = defaultdict(lambda: [0.0] * count)
    for place in family.places.values():
        if place.stage <= last_stage:
            for parcel in place.parcels:
                if (period := network.periods.ending(parcel.due)) < count:
                    due[parcel.coil.priority][period] += parcel.tonnes
    return due


def _backlog(network: Network, priority: float, due: Sequence[float]) -> list[Late]:
    """It can grow only by what falls due."""
    late: list[Late] = []
    for period, tonnes in enumerate(due):
        if late:
            column = network.program.variable()
            network.program.at_most([(column, 1.0), (late[-1].column, -1.0)], tonnes)
            late.append(Late(column, period, priority))
        elif tonnes:
            late.append(Late(network.program.variable(at_most=tonnes), period, priority))
    return late


def _serve(
    network: Network, family: Family, due: Mapping[float, Sequence[float]], late: Mapping[int, list[Column]]
) -> None:
    """What is late, less what is finished ahead of its date, is what is due less what is finished."""
    first = min(late)
    finishing: dict[int, Terms] = defaultdict(list)
    for flow in network.flows[family]:
        if flow.place.onward[flow.line] is None:
            finishing[max(first, flow.ends)].append((flow.column, 1.0))
    before: Terms = []
    for period in range(first, network.periods.count):
        behind = [(network.program.variable(), -1.0), *((column, 1.0) for column in late[period])]
        network.program.equal(
            [*behind, *before, *finishing[period]], sum(each[period] for each in due.values())
        )
        before = [(column, -weight) for column, weight in behind]


def _forbid_serving_before_release(network: Network, family: Family, late: Sequence[Late]) -> None:
    """What is finished before the parcels of one date and priority are released cannot be theirs."""
    periods = network.periods
    parcels: dict[tuple[int, float], list[Parcel]] = defaultdict(list)
    for place in family.places.values():
        for parcel in place.parcels:
            parcels[periods.ending(parcel.due), parcel.coil.priority].append(parcel)
    last = [flow for flow in network.flows[family] if flow.place.onward[flow.line] is None]
    for column, period, priority in late:
        due = parcels[period, priority]
        if released := periods.starting(min((parcel.ready for parcel in due), default=0.0)):
            since = [(flow.column, 1.0) for flow in last if released <= flow.ends <= period]
            network.program.at_least([(column, 1.0), *since], sum(parcel.tonnes for parcel in due))


def _forbid_standing_in(
    network: Network, family: Family, stage: int, late: Mapping[int, list[Column]]
) -> None:
    """Work in progress beyond a stage, and not yet due, does not make up for what has still to pass it."""
    beyond = [
        parcel.due for place in family.places.values() if place.stage > stage for parcel in place.parcels
    ]
    if not beyond:
        return
    passing = [flow for flow in network.flows[family] if flow.place.stage == stage]
    due, so_far = _due(network, family, stage), 0.0
    for period in range(min(network.periods.count, network.periods.ending(max(beyond)))):
        so_far += sum(each[period] for each in due.values())
        if so_far:
            passed = [flow.column for flow in passing if flow.rested <= period]
            network.program.at_least([(column, 1.0) for column in (*late[period], *passed)], so_far)
