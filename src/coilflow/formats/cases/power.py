"""The case file of a combined-cycle power plant."""

from pydantic import Field

from coilflow.formats.cases.cascade import CascadeCase, check_loops
from coilflow.formats.cases.case import CaseFile
from coilflow.formats.cases.fields import (
    LONGEST_H,
    ZERO,
    Amount,
    AmountSeries,
    Hours,
    Series,
    SomeAmount,
    SomeHours,
)
from coilflow.formats.fields import Name, Spec
from coilflow.formats.yaml_tree import Location


class Start(Spec):
    after: SomeHours  # off for at least this long
    delay: Hours
    cost: Amount | None = None  # else the turbine's start_cost


class Turbine(Spec):
    min_mw: Amount = 0
    max_mw: SomeAmount
    ramp_mw: SomeAmount | None = None
    least_up: Hours = 1
    least_down: Hours = 1
    start_cost: Amount = 0  # of a restart sooner than any of `starts`
    starts: dict[Name, Start] = Field(default_factory=dict)
    on_for: Hours = 0
    off_for: SomeHours = LONGEST_H
    initial_mw: Amount | None = None

    @property
    def initial_load(self) -> float:
        if not self.on_for:
            return 0.0
        return self.min_mw if self.initial_mw is None else self.initial_mw


class GasTurbine(Turbine):
    fuel_per_hour: Amount = 0
    fuel_per_mwh: SomeAmount
    steam_per_mwh: Amount = 0


class SteamTurbine(Turbine):
    steam_per_mwh: SomeAmount
    gas_turbine_first: Hours = 0


class Weights(Spec):
    load: Amount = 1
    command: Amount = 100


class PowerCase(CascadeCase):
    gas_turbines: dict[Name, GasTurbine] = Field(min_length=1)
    steam_turbines: dict[Name, SteamTurbine] = Field(default_factory=dict)
    fuel_price: Series
    max_fuel_per_hour: AmountSeries | None = None
    max_fuel_per_day: Amount | None = None
    excess_fuel_price: SomeAmount = 10_000
    steam_demand: AmountSeries = ZERO
    steam_price: Series = ZERO
    imbalance_price: Amount
    weights: Weights = Weights()


def read_power(file: CaseFile) -> PowerCase:
    case = file.document.validate(PowerCase)
    check_loops(file, case, [*case.gas_turbines, *case.steam_turbines], ())
    for name, gas in case.gas_turbines.items():
        _check_turbine(file, ("gas_turbines", name), gas)
    for name, steam in case.steam_turbines.items():
        _check_turbine(file, ("steam_turbines", name), steam)
        if name in case.gas_turbines:
            file.refuse(("steam_turbines", name), "a gas turbine has this name too", "Rename one of them.")
        if steam.on_for and all(
            gas.on_for < max(1, steam.gas_turbine_first) for gas in case.gas_turbines.values()
        ):
            cause = "it is running, but no gas turbine has run for long enough to give it steam"
            file.refuse(("steam_turbines", name, "on_for"), cause, "Give a gas turbine an `on_for`.")
    file.problems.check()
    return case


def _check_turbine(file: CaseFile, location: Location, turbine: Turbine) -> None:
    given = turbine.model_fields_set
    if turbine.min_mw > turbine.max_mw:
        file.refuse((*location, "min_mw"), f"{turbine.min_mw:g} MW is more than max_mw, {turbine.max_mw:g}")
    elif turbine.on_for and not turbine.min_mw <= turbine.initial_load <= turbine.max_mw:
        file.refuse((*location, "initial_mw"), "this load is not between min_mw and max_mw")
    if turbine.on_for and "off_for" in given:
        file.refuse((*location, "off_for"), "a turbine is either on or off", "Keep `on_for` or `off_for`.")
    if turbine.initial_mw and not turbine.on_for:
        file.refuse((*location, "initial_mw"), "a turbine that is off has no load", "Add `on_for`.")
    after = delay = 0
    for name, start in turbine.starts.items():
        if start.after <= after or start.delay < delay:
            cause = "each start needs a longer `after` than the one above, and no shorter `delay`"
            file.refuse((*location, "starts", name), cause, "List them from hot to cold.")
        after, delay = start.after, start.delay
