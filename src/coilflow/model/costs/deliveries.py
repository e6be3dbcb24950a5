"""When each coil is finished, and when it leaves the works."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation


class Delivery(NamedTuple):
    """How a coil that was not cancelled ended. What is unfinished counts until the judged time ends."""

    coil: str
    finished: float | None
    shipped: float | None  # with `ship_complete`, when its order's last coil is finished
    hours_late: float
    hours_held: float  # from its release until it is shipped
    flow_time: float  # from its release until it is finished
    cost: float  # of its lateness


def deliveries(
    outcome: Outcome, journeys: Mapping[str, Sequence[Operation]], period: float
) -> Iterator[Delivery]:
    scenario, shipments = outcome.scenario, defaultdict(list)
    for name, record in outcome.coils.items():
        if record.cancelled is None:
            done = journeys[name]
            through = done and len(done) >= len(record.steps) and done[-1].end <= period
            finished = done[-1].end if through else None
            shipments[record.coil.order if scenario.ship_complete else name].append((record.coil, finished))
    for members in shipments.values():
        ends = [min(period, scenario.horizon) if finished is None else finished for _, finished in members]
        leaves, complete = max(ends), all(finished is not None for _, finished in members)
        for (coil, finished), end in zip(members, ends, strict=True):
            late, held, flow = (
                max(0.0, hours) for hours in (leaves - coil.due, leaves - coil.release, end - coil.release)
            )
            cost = late * scenario.lateness_rate(coil)
            yield Delivery(coil.name, finished, leaves if complete else None, late, held, flow, cost)
