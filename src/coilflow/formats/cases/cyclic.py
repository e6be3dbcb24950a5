"""The case files of a plant that an MPC takes from one product to the next: a reactor, or a furnace."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from coilflow.formats.cases.case import CaseFile
from coilflow.formats.cases.dynamics import (
    Bounded,
    Disturbance,
    DynamicCase,
    Formula,
    check_disturbances,
    read_formulas,
)
from coilflow.formats.cases.fields import Amount, Number, SomeAmount
from coilflow.formats.fields import Name, PositiveDuration, Spec

_MOST_UNCERTAIN = 4  # the robust controller looks at every corner
_MOST_SAMPLES = 200_000


class State(Bounded):
    min: Number
    band: SomeAmount | None = None


class Input(Bounded):
    price: Amount = 0.0


class Setting(Spec):
    target: Mapping[Name, Number]


class Product(Setting):
    demand: SomeAmount
    price: Amount


class Control(Spec):
    sample: PositiveDuration
    horizon: Annotated[int, Field(ge=1, le=50)] = 6
    input_weight: Annotated[float, Field(ge=1e-3, le=1e6)] = 1.0
    segments: Annotated[int, Field(ge=1, le=200)] = 16


class ControlledCase(DynamicCase):
    states: Mapping[Name, State]
    inputs: Mapping[Name, Input]
    uncertain: Mapping[Name, tuple[Number, Number]] = Field(default_factory=dict)
    control: Control
    products: Mapping[Name, Setting]


class CyclicCase(ControlledCase):
    products: Mapping[Name, Product]
    cycle: PositiveDuration
    most_sold: Annotated[float, Field(ge=1, le=1e3)] = 1.0
    disturbances: tuple[Disturbance, ...] = ()


@dataclass(frozen=True, slots=True)
class Cyclic:
    case: CyclicCase
    rates: Formula
    output: Formula


def read_cyclic(file: CaseFile) -> Cyclic:
    case = file.document.validate(CyclicCase)
    _check(file, case)
    check_disturbances(file, case, ("disturbances",), case.disturbances)
    if case.cycle / case.control.sample > _MOST_SAMPLES:
        file.refuse(("control", "sample"), f"the cycle has over {_MOST_SAMPLES:,} samples", "Lengthen it.")
    return Cyclic(case, *read_formulas(file, case, {"rates": "x, u, p", "output": "x, u, p"}))


def read_furnace(file: CaseFile) -> tuple[ControlledCase, Formula]:
    case = file.document.validate(ControlledCase)
    _check(file, case)
    return case, read_formulas(file, case, {"rates": "x, u, p"})[0]


def _check(file: CaseFile, case: ControlledCase) -> None:
    judged = [name for name, state in case.states.items() if state.band]
    if not judged:
        file.refuse(("states",), "no state has a quality band", "Give one a `band`.")
    if len(case.products) < 2:
        file.refuse(("products",), "there must be at least two")
    for name, product in case.products.items():
        location = ("products", name, "target")
        for state, value in product.target.items():
            known = file.check_name((*location, state), state, case.states, "a state")
            if known and not case.states[state].min <= value <= case.states[state].max:
                file.refuse((*location, state), "this lies outside the state's `min` and `max`")
        for state in [state for state in judged if state not in product.target]:
            file.refuse(location, f"{state} has a band, and no target")
    if len(case.uncertain) > _MOST_UNCERTAIN:
        file.refuse(("uncertain",), f"at most {_MOST_UNCERTAIN} parameters can be uncertain")
    for name, (low, high) in case.uncertain.items():
        known = file.check_name(("uncertain", name), name, case.parameters, "a parameter")
        if known and not (low <= case.parameters[name] <= high and low < high):
            file.refuse(("uncertain", name), "this must be [lowest, highest], around the parameter's value")
