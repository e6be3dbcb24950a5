"""A combined-cycle power plant as a mixed logical model: gas turbines, steam turbines and fuel."""

from typing import NamedTuple

from coilflow.formats.cases.power import GasTurbine, PowerCase, SteamTurbine, Turbine
from coilflow.planners.process.cascade.events import PRICE, availability, maintenance_hours
from coilflow.planners.process.cascade.outages import first_mw, run_down_for_maintenance, trip
from coilflow.planners.process.mld.expressions import (
    Condition,
    Expression,
    Safeguarded,
    Variable,
    ZeroOrOne,
    all_of,
    any_of,
    total,
)
from coilflow.planners.process.mld.model import Model, once

ELECTRICITY = "Electricity"
_NEARLY = 0.999  # so that a solver's tolerance does not stop a turbine at its least load


class Unit(NamedTuple):
    command: Condition
    set_point: Expression  # in MW
    on: Condition  # as it really is, which includes the start-up
    producing: Condition
    load: Expression
    last_output: Variable


def power_model(case: PowerCase) -> Model:
    plant = _Plant(case)
    for name, gas in case.gas_turbines.items():
        plant.add_gas_turbine(name, gas)
    plant.steam_left = total(plant.steam)
    for name, steam in case.steam_turbines.items():
        plant.add_steam_turbine(name, steam)
    plant.add_sales()
    plant.add_fuel()
    return plant.model


def add_turbine(
    model: Model, name: str, turbine: Turbine, available: Condition, supplied: Condition | None = None
) -> Unit:
    """The logic that gas and steam turbines share: starts, least up and down times, and ramps.

    Hours down are hours off. It also stops in an hour that is not `supplied`, which no plan allows.
    """
    command, set_point = model.boolean_input(f"{name} on"), model.input(f"{name} load", 0, turbine.max_mw)
    off_before = 0 if turbine.on_for else turbine.off_for
    stops = [model.boolean_state(f"{name} stopped", past) for past in once(off_before, turbine.least_down)]
    able = all_of([available, ~any_of(stops), *([] if supplied is None else [supplied])])
    on = ZeroOrOne(Safeguarded(command & available, command & able))
    unbroken = ZeroOrOne(Safeguarded(available, on))  # an outage ends a start, and the least up time
    off_for = model.clock(f"{name} off", ~on, off_before)
    starting, began = _start_up(model, name, turbine, on, off_for, unbroken)
    producing, stop = ZeroOrOne(on - starting), ZeroOrOne((on & (off_for >= 1)) - on + (off_for <= 0))
    begins = _since(model, began, unbroken, once(turbine.on_for, turbine.least_up))
    model.require(f"least up time of {name}", starting + total(begins) <= on)
    for state, younger in zip(stops, [stop, *stops], strict=False):
        model.update(state, younger)
    model.require(f"least down time of {name}", stop + total(stops) <= ~on)
    first, before = first_mw(turbine), model.state(f"{name} last output", turbine.initial_load)
    # A turbine may always come on at its least load, and go off from it.
    ramping = (turbine.ramp_mw or turbine.max_mw) * (producing - began)
    rise, fall = ramping + first * began, ramping + first * stop
    wanted = producing * (turbine.min_mw + (set_point - turbine.min_mw).positive_part())
    load = Safeguarded(set_point, wanted - (wanted - before - rise).positive_part())
    most = turbine.max_mw * producing - (turbine.max_mw - first) * began
    model.require(f"load of {name}", (load >= turbine.min_mw * producing) & (load <= most))
    if turbine.ramp_mw is not None:
        tripped = turbine.max_mw * Safeguarded(~available, ~able)
        model.require(f"ramp of {name}", (load - before <= rise) & (before - load <= fall + tripped))
    return Unit(command, set_point, on, producing, load, before)


def _start_up(
    model: Model, name: str, turbine: Turbine, on: Condition, off_for: Expression, unbroken: Condition
) -> tuple[Expression, Condition]:
    """Whether a start is under way, and whether one ends."""
    kinds = [(1, 0, None), *((kind.after, kind.delay, kind.cost) for kind in turbine.starts.values())]
    at_least: list[Expression] = [on & (off_for >= hours) for hours, _, _ in kinds]
    starting: list[Condition] = []
    ending: list[Condition] = []
    for (_, delay, cost), this, colder in zip(kinds, at_least, [*at_least[1:], total([])], strict=True):
        model.require(f"one kind of start of {name}", this >= colder)
        *under_way, ended = _since(model, ZeroOrOne(this - colder), unbroken, [False] * delay)
        starting += under_way
        ending.append(ended)
        model.cost("starts", (turbine.start_cost if cost is None else cost) * (this - colder))
    return total(starting), ZeroOrOne(total(ending))


def _since(model: Model, event: Condition, unbroken: Condition, before: list[bool]) -> list[Condition]:
    """Like `Model.history`, but forgotten in an hour that is not `unbroken`."""
    past = [event]
    for age, initial in enumerate(before, 1):
        state = model.boolean_state(f"{age} h ago", initial)
        model.update(state, past[-1])
        past.append(state & unbroken)
    return past


class _Plant:
    def __init__(self, case: PowerCase) -> None:
        self.case, self.model = case, Model(case.name)
        self.power: list[Expression] = []
        self.fuel: list[Expression] = []
        self.steam: list[Expression] = []  # as it really comes
        self.steam_left: Expression = total([])
        self.steam_balance: list[Expression] = []  # by the set-points
        self.gas: list[tuple[Unit, Expression]] = []
        self.available = {
            name: availability(self.model, case, name) for name in (*case.gas_turbines, *case.steam_turbines)
        }

    def _add_unit(self, name: str, turbine: Turbine, supplied: Condition | None = None) -> Unit:
        model, case, available = self.model, self.case, self.available[name]
        serviced = [gas for gas in case.gas_turbines if maintenance_hours(case, gas)]
        if supplied is not None and serviced:
            available &= ~trip(model, name, any_of(~self.available[gas] for gas in serviced))
        unit = add_turbine(model, name, turbine, available, supplied)
        run_down_for_maintenance(model, case, name, turbine, unit.load)
        model.track(unit.command, case.weights.command)
        model.track(unit.set_point, case.weights.load)
        model.output(f"{name}: starting", unit.on & ~unit.producing)
        model.output(f"{name}: producing", unit.producing)
        return unit

    def _deliver(self, name: str, turbine: Turbine, unit: Unit, power: Expression) -> None:
        self.power.append(power)
        self.model.update(unit.last_output, power)
        self.model.output(name, power, "MW", (turbine.min_mw, turbine.max_mw))

    def add_gas_turbine(self, name: str, turbine: GasTurbine) -> None:
        unit = self._add_unit(name, turbine)
        self._deliver(name, turbine, unit, unit.load)
        self.fuel.append(turbine.fuel_per_hour * unit.on + turbine.fuel_per_mwh * unit.load)
        self.steam_balance.append(turbine.steam_per_mwh * unit.set_point)
        self.steam.append(turbine.steam_per_mwh * unit.load)
        self.gas.append((unit, self.model.clock(f"{name} producing", unit.producing, turbine.on_for)))

    def add_steam_turbine(self, name: str, turbine: SteamTurbine) -> None:
        hot = any_of(gas.producing & (hours >= turbine.gas_turbine_first) for gas, hours in self.gas)
        enough = self.steam_left >= _NEARLY * turbine.steam_per_mwh * turbine.min_mw
        unit = self._add_unit(name, turbine, hot & enough)
        self.model.require(f"a gas turbine runs before {name}", hot, when=unit.on)
        # Warming up takes the steam of the least load, so a start that has begun can always be finished.
        warming = turbine.min_mw * (unit.on - unit.producing)
        self.steam_balance.append(-turbine.steam_per_mwh * (unit.set_point + warming))
        taken = self._take_steam(turbine.steam_per_mwh * unit.load)
        self.steam_left -= turbine.steam_per_mwh * warming
        self._deliver(name, turbine, unit, taken / turbine.steam_per_mwh)

    def _take_steam(self, wanted: Expression) -> Expression:
        """Where a gas turbine falls short, steam goes to its users in their order until it runs out."""
        taken = Safeguarded(wanted, wanted - (wanted - self.steam_left.positive_part()).positive_part())
        self.steam_left -= taken
        return taken

    def add_sales(self) -> None:
        case, model = self.case, self.model
        power, price = total(self.power), model.signal(PRICE, case.electricity_price)
        model.cost("electricity sales", -(price * power))
        model.track(power, case.imbalance_price, charge=case.imbalance_price)
        model.output(ELECTRICITY, power, "MW")
        model.output("Electricity price", price, "per MWh")
        if most := max(case.steam_demand):
            offered = model.input("steam offered", 0, most)
            model.require("steam demand", offered <= model.signal("steam demand", case.steam_demand))
            model.track(offered, 0)  # a command, though only what is really sold counts
            self.steam_balance.append(-offered)
            sold = self._take_steam(offered)
            model.cost("steam sales", -(model.signal("steam price", case.steam_price) * sold))
            model.track(sold, sum(map(abs, case.steam_price)) / len(case.steam_price))
            model.output("Steam sold", sold, "t/h")
        # The plant itself keeps it, by giving its users less than their set-points.
        model.require("steam balance", Safeguarded(total(self.steam_balance), total([])) >= 0)

    def add_fuel(self) -> None:
        case, model = self.case, self.model
        fuel = total(self.fuel)
        model.cost("fuel", model.signal("fuel price", case.fuel_price) * fuel)
        model.output("Fuel", fuel, "MWh/h", sorted(set(case.max_fuel_per_hour or ()))[-2:])
        if case.max_fuel_per_hour is not None:
            limit = model.signal("fuel limit", case.max_fuel_per_hour)
            model.penalise("fuel above its limits", fuel - limit, case.excess_fuel_price)
        if case.max_fuel_per_day is not None:
            today = model.state("fuel today", 0)
            excess = today + fuel - case.max_fuel_per_day
            # The excess is paid once, so it leaves the count.
            counted = today + fuel - model.penalise("fuel above its limits", excess, case.excess_fuel_price)
            model.update(today, model.signal("the day goes on", [1.0] * 23 + [0.0]) * counted)
            model.output("Fuel within the day's limit", counted, "MWh", (case.max_fuel_per_day,))
