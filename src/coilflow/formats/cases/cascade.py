"""What the cascade's plants share in a case file: the two loops and the events."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from coilflow.formats.cases.case import Case, CaseFile
from coilflow.formats.cases.fields import Hours, Number, Series, SomeAmount, SomeHours
from coilflow.formats.fields import Name, Spec

LONGEST_LOOK_H = 4 * 168


class Outer(Spec):
    horizon: SomeHours = 36
    every: SomeHours = 24


class Inner(Spec):
    horizon: SomeHours = 8
    delay: Hours = 0


class Outage(Spec):
    at: Hours
    type: Literal["breakdown", "maintenance"]
    unit: Name
    duration: SomeHours


class Sale(Spec):
    at: Hours
    type: Literal["sale"]
    grade: Name
    tonnes: SomeAmount


class PriceChange(Spec):
    at: Hours
    type: Literal["price"]
    change: Number
    duration: SomeHours


Event = Annotated[Outage | Sale | PriceChange, Field(discriminator="type")]


class PlantKind(Spec):
    model_config = ConfigDict(extra="ignore")
    plant: Literal["cement", "power"]


class CascadeCase(Case):
    plant: str
    horizon: SomeHours = 168
    outer: Outer = Outer()
    inner: Inner = Inner()
    electricity_price: Series
    events: list[Event] = Field(default_factory=list)


def check_loops(file: CaseFile, case: CascadeCase, units: Iterable[str], grades: Iterable[str]) -> None:
    file.check_series(case, case.horizon)
    if case.outer.horizon > LONGEST_LOOK_H:
        file.refuse(("outer", "horizon"), "the outer loop looks at most 28d ahead", "Shorten its horizon.")
    if case.outer.every > case.outer.horizon:
        cause = f"a plan of {case.outer.horizon} h ends before the next is made, after {case.outer.every} h"
        file.refuse(("outer",), cause, "Lengthen `horizon`, or shorten `every`.")
    if case.inner.delay >= case.inner.horizon:
        cause = f"the delay leaves nothing of the inner horizon of {case.inner.horizon} h"
        file.refuse(("inner", "delay"), cause, "Shorten the delay, or lengthen that horizon.")
    for index, event in enumerate(case.events):
        if event.at >= case.horizon and event.type != "maintenance":
            file.refuse(("events", index, "at"), f"hour {event.at} lies beyond the run of {case.horizon} h")
        if isinstance(event, Outage):
            file.check_name(("events", index, "unit"), event.unit, units, "a mill or turbine of this plant")
        elif isinstance(event, Sale):
            file.check_name(("events", index, "grade"), event.grade, grades, "a grade of this plant")
