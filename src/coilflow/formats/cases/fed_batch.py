"""The case file of a fed-batch process."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from coilflow.formats.cases.case import CaseFile
from coilflow.formats.cases.dynamics import (
    Bounded,
    Disturbance,
    DynamicCase,
    Formula,
    Variable,
    check_disturbances,
    read_formulas,
)
from coilflow.formats.cases.fields import Amount, Number
from coilflow.formats.fields import Duration, Name, Positive, PositiveDuration, Spec

MOST_SCENARIOS = 50
# A utility's use is a figure of the result, beside these.
_TAKEN = "format kind case warnings errors folder income batch_h loop plant penalties scenarios tuning weight"


class State(Variable):
    initial: Number
    scale: Positive | None = None
    slope: Amount = 0.0


class Input(Bounded):
    safe: Number
    ringing: Amount = 0.0


class Uncertain(Spec):
    """Its mean is the parameter's value."""

    distribution: Literal["normal", "lognormal", "uniform"] = "normal"
    sd: Positive


class Utility(Spec):
    input: Name
    penalty: Amount = 0.0
    importance: Positive = 1.0
    candidates: tuple[Amount, ...] = ()


class FedBatchCase(DynamicCase):
    states: Mapping[Name, State]
    inputs: Mapping[Name, Input]
    uncertain: Mapping[Name, Uncertain] = Field(default_factory=dict)
    scenarios: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] = 7
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.999
    min_time: Duration = 0.0
    max_time: PositiveDuration
    cost_per_h: Amount = 0.0
    income_scale: Positive
    utilities: Mapping[Name, Utility] = Field(default_factory=dict)
    moves: Annotated[int, Field(ge=2, le=500)] = 16
    intervals: Annotated[int, Field(ge=2, le=100)] = 8
    income_importance: Amount = 10.0
    most_loss: Amount = 0.05
    disturbances: Mapping[Name, tuple[Disturbance, ...]] = Field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class FedBatch:
    case: FedBatchCase
    rates: Formula
    income: Formula


def read_fed_batch(file: CaseFile) -> FedBatch:
    case = file.document.validate(FedBatchCase)
    for name, state in case.states.items():
        if not state.min <= state.initial <= state.max:
            file.refuse(("states", name, "initial"), "this lies outside the state's `min` and `max`")
    for name, each in case.inputs.items():
        if not each.min <= each.safe <= each.max:
            file.refuse(("inputs", name, "safe"), "this lies outside the input's `min` and `max`")
    for name, uncertain in case.uncertain.items():
        known = file.check_name(("uncertain", name), name, case.parameters, "a parameter")
        if known and uncertain.distribution == "lognormal" and case.parameters[name] <= 0:
            file.refuse(("uncertain", name), "a lognormal parameter must be above 0")
    for name, utility in case.utilities.items():
        file.check_name(("utilities", name, "input"), utility.input, case.inputs, "an input")
        if name in _TAKEN.split():
            file.refuse(("utilities", name), "the result has a figure of this name", "Add the unit to it.")
    for name, disturbances in case.disturbances.items():
        check_disturbances(file, case, ("disturbances", name), disturbances)
    if case.min_time > case.max_time:
        file.refuse(("min_time",), "this is above `max_time`")
    return FedBatch(case, *read_formulas(file, case, {"rates": "x, u, p", "income": "first, last, used, p"}))
