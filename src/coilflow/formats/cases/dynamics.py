"""The keys of a case whose plant is a set of differential equations, written in Python."""

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import Field, model_validator

from coilflow.formats.cases.case import Case, CaseFile
from coilflow.formats.cases.fields import Number
from coilflow.formats.fields import Duration, Name, PositiveDuration, Spec
from coilflow.formats.problems import refusal
from coilflow.formats.python_files import load_module
from coilflow.formats.yaml_tree import Location

_MISTAKES = (ArithmeticError, AttributeError, LookupError, NameError, RuntimeError, TypeError, ValueError)
HOW_TO_WRITE = "Use arithmetic and NumPy's functions, such as numpy.exp, and neither `math` nor `if`."


class Variable(Spec):
    min: Number = -math.inf
    max: Number = math.inf
    unit: str = ""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min >= self.max:
            raise ValueError("`min` must be below `max`")
        return self


class Bounded(Variable):
    min: Number = 0.0
    max: Number


class Disturbance(Spec):
    parameter: Name
    at: Duration
    duration: PositiveDuration = math.inf
    value: Number


class DynamicCase(Case):
    model: Name
    time_unit: PositiveDuration = 1.0
    states: Mapping[Name, Variable]
    inputs: Mapping[Name, Bounded]
    parameters: Mapping[Name, Number] = Field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Formula:
    """A function from the model's file. A mistake in it is bad input, and is named with its line."""

    function: Callable[..., Any]
    file: str
    name: str

    @property
    def place(self) -> str:
        return f"{self.file}, {self.name}()"

    def __call__(self, *arguments: object) -> Any:
        try:
            return self.function(*arguments)
        except _MISTAKES as failure:
            frames = traceback.extract_tb(failure.__traceback__)
            lines = [f", line {each.lineno}" for each in frames if each.name == self.name]
            cause = f"it raised {type(failure).__name__}: {str(failure).strip()[-200:]}"
            raise refusal(self.place + "".join(lines[-1:]), cause, HOW_TO_WRITE) from failure


def read_formulas(file: CaseFile, case: DynamicCase, signatures: Mapping[str, str]) -> list[Formula]:
    """`signatures` gives each function's name its arguments, for the remedy."""
    for key, names in (("states", case.states), ("inputs", case.inputs), ("parameters", case.parameters)):
        for name in names:
            if not name.isidentifier():
                file.refuse((key, name), "the model cannot use this name", "Use letters, digits and _.")
    for name in case.states.keys() & case.inputs.keys():
        file.refuse(("inputs", name), "a state has the same name", "Rename one.")
    for key in [key for key in ("states", "inputs") if not getattr(case, key)]:
        file.refuse((key,), "there must be at least one")
    file.problems.check()
    path = str(file.document.path.parent / case.model)
    if not path.endswith(".py"):
        raise refusal(file.document.place("model"), "this must name a Python file", "Write it like model.py.")
    module = load_module(path, file.document.place("model"))
    for name, arguments in signatures.items():
        if not callable(getattr(module, name, None)):
            raise refusal(path, f"the file has no function {name}", f"Add `def {name}({arguments}):`.")
    return [Formula(getattr(module, name), path, name) for name in signatures]


def check_disturbances(
    file: CaseFile, case: DynamicCase, location: Location, disturbances: Sequence[Disturbance]
) -> None:
    for index, each in enumerate(disturbances):
        file.check_name((*location, index, "parameter"), each.parameter, case.parameters, "a parameter")
