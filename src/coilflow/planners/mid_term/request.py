"""What a caller asks of the mid-term planner, and what it gets back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from coilflow.model.findings import Finding, InputError, error, suggest
from coilflow.model.mid_term import METHODS, OBJECTIVES, Objective
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation


@dataclass(frozen=True, slots=True)
class Limits:
    """Without `seconds`, the plan depends on the input and the seed alone."""

    seconds: float | None = None  # for the whole call
    work: float | None = None  # of the search, times the usual; None: 1, or as `seconds` allow
    nodes: int | None = None  # of branch and bound, per MILP; None: a default, or as `seconds` allow

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 <= self.seconds < math.inf:
            raise InputError([error("time limit", f"{self.seconds} is not a number of seconds from 0 up")])


@dataclass(frozen=True, slots=True)
class OrderPlan:
    operations: tuple[Operation, ...]  # by start; work underway is not repeated
    objectives: tuple[Objective, ...]
    findings: tuple[Finding, ...]
    method: str  # milp or search
    interrupted: bool = False  # by Ctrl-C
    shortfall_cost: float = 0.0  # of the tonnes below the targets, where those have a price


def objectives_named(names: str | Iterable[str]) -> tuple[str, ...]:
    listed = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    listed = ["cost" if name == "contribution" else name for name in listed]
    faults = [
        error("objective", f"{name!r} is not an objective", suggest(name, OBJECTIVES))
        for name in listed
        if name not in OBJECTIVES
    ]
    faults += [
        error("objective", f"{name!r} is named twice") for name in OBJECTIVES if listed.count(name) > 1
    ]
    if faults:
        raise InputError(faults)
    return tuple(listed)


def method_named(name: str) -> str:
    if name not in METHODS:
        raise InputError([error("method", f"{name!r} is not a method", suggest(name, METHODS))])
    return name


def with_shortfall_cost(scenario: Scenario, price: float | None) -> Scenario:
    if price is not None and not 0 <= price < math.inf:
        raise InputError([error("shortfall cost", f"{price} is not an amount of money from 0 up")])
    settings = replace(scenario.planning.mid, shortfall_cost=price)
    return replace(scenario, planning=replace(scenario.planning, mid=settings))
