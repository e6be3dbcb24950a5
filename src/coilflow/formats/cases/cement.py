"""The case file of a cement grinding plant."""

from pydantic import Field

from coilflow.formats.cases.cascade import CascadeCase, check_loops
from coilflow.formats.cases.case import CaseFile
from coilflow.formats.cases.fields import ZERO, Amount, AmountSeries, Hours, SomeAmount
from coilflow.formats.fields import Name, Spec


class Grade(Spec):
    demand: AmountSeries = ZERO
    shortage_cost: SomeAmount


class Silo(Spec):
    grade: Name
    initial_t: Amount = 0
    min_t: Amount = 0
    max_t: SomeAmount


class Recipe(Spec):
    tonnes_per_hour: SomeAmount
    mw: Amount


class Mill(Spec):
    grades: dict[Name, Recipe] = Field(min_length=1)
    least_run: Hours = 1
    transition: Hours = 0
    start_up: Hours = 0
    start_cost: Amount = 0
    last_grade: Name | None = None
    running: Hours = 0  # for how long it has been grinding its last grade


class Belt(Spec):
    mills: list[Name] = Field(default_factory=list)  # none stands for all
    silos: list[Name] = Field(default_factory=list)


class Weights(Spec):
    level: Amount = 1
    command: Amount = 20


class CementCase(CascadeCase):
    grades: dict[Name, Grade] = Field(min_length=1)
    silos: dict[Name, Silo] = Field(min_length=1)
    mills: dict[Name, Mill] = Field(min_length=1)
    belts: dict[Name, Belt] = Field(default_factory=dict)
    max_mw: AmountSeries | None = None
    excess_power_price: SomeAmount = 100_000
    off_grade_cost: Amount = 0
    low_stock_cost: Amount = 0
    weights: Weights = Weights()

    def belts_between(self, mill: str, silo: str) -> list[str]:
        return [
            name
            for name, belt in self.belts.items()
            if mill in (belt.mills or self.mills) and silo in (belt.silos or self.silos)
        ]

    def silos_of(self, mill: str) -> list[str]:
        """The silos that a mill can fill."""
        return [
            name
            for name, silo in self.silos.items()
            if silo.grade in self.mills[mill].grades and (not self.belts or self.belts_between(mill, name))
        ]


def read_cement(file: CaseFile) -> CementCase:
    case = file.document.validate(CementCase)
    check_loops(file, case, case.mills, case.grades)
    for name, silo in case.silos.items():
        file.check_name(("silos", name, "grade"), silo.grade, case.grades, "a grade")
        for key, tonnes in (("initial_t", silo.initial_t), ("min_t", silo.min_t)):
            if tonnes > silo.max_t:
                file.refuse(("silos", name, key), f"{tonnes:g} t is more than the silo's {silo.max_t:g} t")
        if silo.min_t and "low_stock_cost" not in case.model_fields_set:
            cause = "a least level has no effect without a cost"
            file.refuse(("silos", name, "min_t"), cause, "Add `low_stock_cost`, per tonne and hour.")
    for name, belt in case.belts.items():
        for index, mill in enumerate(belt.mills):
            file.check_name(("belts", name, "mills", index), mill, case.mills, "a mill")
        for index, end in enumerate(belt.silos):
            file.check_name(("belts", name, "silos", index), end, case.silos, "a silo")
    file.problems.check()
    for name in case.grades:
        if all(silo.grade != name for silo in case.silos.values()):
            file.refuse(("grades", name), "no silo holds this grade", "Add one under `silos`.")
    for name in case.mills:
        _check_mill(file, case, name)
    file.problems.check()
    return case


def _check_mill(file: CaseFile, case: CementCase, name: str) -> None:
    mill, reached = case.mills[name], {case.silos[silo].grade for silo in case.silos_of(name)}
    for grade in mill.grades:
        location = ("mills", name, "grades", grade)
        if file.check_name(location, grade, case.grades, "a grade") and grade not in reached:
            file.refuse(location, "no belt leads from this mill to a silo of this grade")
    if mill.last_grade is not None:
        file.check_name(("mills", name, "last_grade"), mill.last_grade, mill.grades, "a grade of this mill")
    elif mill.running:
        file.refuse(("mills", name, "running"), "a running mill needs its grade", "Add `last_grade`.")
