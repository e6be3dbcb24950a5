"""How turbines are run down for maintenance."""

from collections.abc import Iterator

from coilflow.formats.cases.cascade import LONGEST_LOOK_H
from coilflow.formats.cases.power import PowerCase, Turbine
from coilflow.model.findings import Finding, warning
from coilflow.planners.process.cascade.events import maintenance_hours
from coilflow.planners.process.mld.expressions import (
    Condition,
    Expression,
)
from coilflow.planners.process.mld.model import Model

_TRIP_PRICE = 10_000.0  # per MW or trip, so that a plan runs a turbine down wherever it can
_TERM = "trips before maintenance"


def first_mw(turbine: Turbine) -> float:
    """The most at which it comes on, and from which it goes off."""
    return min(turbine.max_mw, max(turbine.min_mw, turbine.ramp_mw or turbine.max_mw))


def trip(model: Model, name: str, gas_is_down: Condition) -> Condition:
    """A steam turbine's stop without its ramp, for a plan that cannot run it down in time."""
    tripped = model.boolean_input(f"{name} trips")
    model.require(f"a cause for the trip of {name}", gas_is_down, when=tripped)
    model.penalise(_TERM, tripped, _TRIP_PRICE)
    return tripped


def run_down_for_maintenance(
    model: Model, case: PowerCase, name: str, turbine: Turbine, load: Expression
) -> None:
    """Soft, because a plan that looks only a few hours ahead may see the maintenance too late."""
    if not (down := maintenance_hours(case, name)):
        return
    most, forced = [turbine.max_mw] * (case.horizon + LONGEST_LOOK_H), _least_loads(turbine)
    for hour in reversed(range(len(most) - 1)):
        ramped = max(first_mw(turbine), most[hour + 1] + (turbine.ramp_mw or turbine.max_mw))
        most[hour] = 0.0 if hour in down else min(turbine.max_mw, ramped)
    most[: len(forced)] = map(max, most, forced)
    model.penalise(_TERM, load - model.signal(f"most load of {name}", most), _TRIP_PRICE)


def abrupt_stops(case: PowerCase) -> Iterator[Finding]:
    for name, turbine in {**case.gas_turbines, **case.steam_turbines}.items():
        forced, hour = _least_loads(turbine), min(maintenance_hours(case, name), default=-1)
        if 0 <= hour < len(forced):
            load = [turbine.initial_load, *forced][hour]
            cause = (
                f"its maintenance at hour {hour} comes too soon to run it down, so it trips from {load:g} MW"
            )
            yield warning(name, cause, f"An orderly stop needs until hour {len(forced)}.")


def _least_loads(turbine: Turbine) -> list[float]:
    """For each hour from the start, until it can be off."""
    loads, load = list[float](), turbine.initial_load
    while turbine.on_for and len(loads) < LONGEST_LOOK_H:
        if load <= first_mw(turbine) and turbine.on_for + len(loads) >= turbine.least_up:
            break
        loads.append(load := max(turbine.min_mw, load - (turbine.ramp_mw or load)))
    return loads
