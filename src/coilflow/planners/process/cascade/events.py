"""A case's events as signals and disturbances."""

from coilflow.formats.cases.cascade import LONGEST_LOOK_H, CascadeCase, Event, PriceChange, Sale
from coilflow.planners.process.cascade.loops import Disturbance
from coilflow.planners.process.mld.expressions import Condition
from coilflow.planners.process.mld.model import Model

PRICE = "electricity price"


def demand_signal(grade: str) -> str:
    return f"demand for {grade}"


def _down_signal(unit: str) -> str:
    return f"outage of {unit}"


def has_outage(case: CascadeCase, unit: str) -> bool:
    return any(not isinstance(event, Sale | PriceChange) and event.unit == unit for event in case.events)


def maintenance_hours(case: CascadeCase, unit: str) -> set[int]:
    stops = (event for event in case.events if event.type == "maintenance" and event.unit == unit)
    return {hour for stop in stops for hour in range(stop.at, stop.at + stop.duration)}


def availability(model: Model, case: CascadeCase, unit: str) -> Condition:
    """Maintenance is in the forecast; a breakdown is added to it as a disturbance."""
    down = maintenance_hours(case, unit)
    forecast = [float(hour in down) for hour in range(case.horizon + LONGEST_LOOK_H)]
    return model.signal(_down_signal(unit), forecast) <= 0


def disturbances(case: CascadeCase) -> list[Disturbance]:
    return [_disturbance(event) for event in case.events if event.type != "maintenance"]


def _disturbance(event: Event) -> Disturbance:
    if isinstance(event, Sale):
        return Disturbance(demand_signal(event.grade), event.at, event.tonnes)
    if isinstance(event, PriceChange):
        return Disturbance(PRICE, event.at, event.change, event.duration)
    return Disturbance(_down_signal(event.unit), event.at, 1.0, event.duration)
