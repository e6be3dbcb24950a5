"""A combined-cycle power plant as a mixed logical model: gas turbines, steam turbines and fuel."""

from typing import NamedTuple

from coilflow.formats.cases.power import GasTurbine, PowerCase, SteamTurbine, Turbine
from coilflow.planners.process.cascade.events import PRICE, availability
from coilflow.planners.process.mld.expressions import Condition, Expression, ZeroOrOne, any_of, total
from coilflow.planners.process.mld.model import Model, once

ELECTRICITY = "Electricity"


class Unit(NamedTuple):
    on: Condition  # the command, which includes the start-up
    producing: Condition
    load: Expression  # the set-point, in MW
    available: Condition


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


def add_turbine(model: Model, name: str, turbine: Turbine, available: Condition) -> Unit:
    """The logic that gas and steam turbines share: starts, least up and down times, and ramps."""
    on, load = model.boolean_input(f"{name} on"), model.input(f"{name} load", 0, turbine.max_mw)
    off_for = model.clock(f"{name} off", ~on, 0 if turbine.on_for else turbine.off_for)
    start = on & (off_for >= 1)
    starting, began = _start_up(model, name, turbine, [on & (off_for >= hours) for hours in _ages(turbine)])
    producing, stop = ZeroOrOne(on - starting), ZeroOrOne(start - on + (off_for <= 0))
    begins = model.history(began, max(1, turbine.least_up), once(turbine.on_for, turbine.least_up))
    model.require(f"least up time of {name}", starting + total(begins) <= on)
    past_stop = once(0 if turbine.on_for else turbine.off_for, turbine.least_down)
    model.require(
        f"least down time of {name}", total(model.history(stop, turbine.least_down, past_stop)) <= ~on
    )
    first_mw = min(turbine.max_mw, max(turbine.min_mw, turbine.ramp_mw or turbine.max_mw))
    most = turbine.max_mw * producing - (turbine.max_mw - first_mw) * began
    model.require(f"load of {name}", (load >= turbine.min_mw * producing) & (load <= most))
    if turbine.ramp_mw is not None:
        # A turbine may always come on at its least load, and go off from it.
        before = model.state(f"{name} last load", turbine.initial_load)
        model.update(before, load)
        ramping = turbine.ramp_mw * (producing - began)
        within = (load - before <= ramping + first_mw * began) & (before - load <= ramping + first_mw * stop)
        model.require(f"ramp of {name}", within)
    return Unit(on, producing, load, available)


def _ages(turbine: Turbine) -> list[int]:
    return [1, *(kind.after for kind in turbine.starts.values())]


def _start_up(
    model: Model, name: str, turbine: Turbine, at_least: list[Condition]
) -> tuple[Expression, Condition]:
    """From the starts after at least each kind's time off: whether one is under way, and whether one ends."""
    kinds = [(0, None), *((kind.delay, kind.cost) for kind in turbine.starts.values())]
    colder_ones: list[Expression] = [*at_least[1:], total([])]
    starting: list[Condition] = []
    ending: list[Condition] = []
    for (delay, cost), this, colder in zip(kinds, at_least, colder_ones, strict=True):
        model.require(f"one kind of start of {name}", this >= colder)
        *under_way, ended = model.history(ZeroOrOne(this - colder), delay + 1)
        starting += under_way
        ending.append(ended)
        model.cost("starts", (turbine.start_cost if cost is None else cost) * (this - colder))
    return total(starting), ZeroOrOne(total(ending))


class _Plant:
    def __init__(self, case: PowerCase) -> None:
        self.case, self.model = case, Model(case.name)
        self.power: list[Expression] = []
        self.fuel: list[Expression] = []
        self.steam: list[Expression] = []  # as it really comes
        self.steam_left: Expression = total([])
        self.steam_balance: list[Expression] = []  # by the set-points
        self.gas: list[tuple[Unit, Expression]] = []

    def _add_unit(self, name: str, turbine: Turbine) -> Unit:
        unit = add_turbine(self.model, name, turbine, availability(self.model, self.case, name))
        self.model.track(unit.on, self.case.weights.command)
        self.model.track(unit.load, self.case.weights.load)
        self.model.output(f"{name}: starting", unit.on & ~unit.producing & unit.available)
        self.model.output(f"{name}: producing", unit.producing & unit.available)
        return unit

    def _deliver(self, name: str, turbine: Turbine, power: Expression) -> None:
        self.power.append(power)
        self.model.output(name, power, "MW", (turbine.min_mw, turbine.max_mw))

    def add_gas_turbine(self, name: str, turbine: GasTurbine) -> None:
        unit = self._add_unit(name, turbine)
        self._deliver(name, turbine, unit.available * unit.load)
        self.fuel.append(
            unit.available * (turbine.fuel_per_hour * unit.on + turbine.fuel_per_mwh * unit.load)
        )
        self.steam_balance.append(steam := turbine.steam_per_mwh * unit.load)
        self.steam.append(unit.available * steam)
        self.gas.append((unit, self.model.clock(f"{name} producing", unit.producing, turbine.on_for)))

    def add_steam_turbine(self, name: str, turbine: SteamTurbine) -> None:
        unit = self._add_unit(name, turbine)
        hot = any_of(gas.producing & (hours >= turbine.gas_turbine_first) for gas, hours in self.gas)
        self.model.require(f"a gas turbine runs before {name}", hot, when=unit.on)
        # Warming up takes the steam of the least load, so a start that has begun can always be finished.
        warming = turbine.min_mw * (unit.on - unit.producing)
        self.steam_balance.append(-turbine.steam_per_mwh * (unit.load + warming))
        taken = self._take_steam(unit.available * (turbine.steam_per_mwh * unit.load))
        self._deliver(name, turbine, taken / turbine.steam_per_mwh)

    def _take_steam(self, wanted: Expression) -> Expression:
        """While a gas turbine is down, steam goes to its users in their order until it runs out."""
        outage = any_of(~unit.available for unit, _ in self.gas)
        taken = wanted - outage * (wanted - self.steam_left).positive_part()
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
        model.require("steam balance", total(self.steam_balance) >= 0)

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
