"""A cement grinding plant as a mixed logical model: mills, belts, silos and sales."""

from coilflow.formats.cases.cement import CementCase, Grade, Mill
from coilflow.planners.process.cascade.events import PRICE, availability, demand_signal, has_outage
from coilflow.planners.process.mld.expressions import Condition, Expression, ZeroOrOne, any_of, total
from coilflow.planners.process.mld.model import Model, once

_SPILL_OVER_SHORTAGE = 2


def cement_model(case: CementCase) -> Model:
    plant = _Plant(case)
    for name, mill in case.mills.items():
        plant.add_mill(name, mill)
    for name, grade in case.grades.items():
        plant.add_grade(name, grade)
    plant.add_power()
    return plant.model


class _Plant:
    def __init__(self, case: CementCase) -> None:
        self.case, self.model = case, Model(case.name)
        self.inflows: dict[str, list[Expression]] = {silo: [] for silo in case.silos}
        self.power: list[Expression] = []
        self.ordered_power: list[Expression] = []  # a mill that is down keeps its share until it is stopped
        self.serves = self._add_belts()

    def _add_belts(self) -> dict[tuple[str, str], Expression]:
        """Giving belts to silos is a matching, so shares of a belt allow nothing that whole belts do not."""
        case, model = self.case, self.model
        pairs = [
            (b, silo)
            for mill in case.mills
            for silo in case.silos_of(mill)
            for b in case.belts_between(mill, silo)
        ]
        serves: dict[tuple[str, str], Expression] = {
            (belt, silo): model.input(f"{belt} serves {silo}", 0, 1) for belt, silo in dict.fromkeys(pairs)
        }
        for position, names in enumerate((list(case.belts), list(case.silos))):
            for name in names:
                uses = total(on for pair, on in serves.items() if pair[position] == name)
                model.require(f"one belt to one silo at {name}", uses <= 1)
        return serves

    def add_mill(self, name: str, mill: Mill) -> None:
        case, model = self.case, self.model
        available = availability(model, case, name)
        feeds = {silo: self._feed(name, silo) for silo in case.silos_of(name)}
        model.require(f"one silo at a time for {name}", total(feeds.values()) <= 1)
        running = ZeroOrOne(total(feeds.values()))
        warming = any_of(())
        if mill.start_up:
            turning = running & available if has_outage(case, name) else running
            start = turning & ~model.history(turning, 2, [mill.running > 0])[1]
            warming = any_of(model.history(start, mill.start_up, once(mill.running, mill.start_up)))
        lasts = {
            grade: model.boolean_state(f"{name} last ground {grade}", grade == mill.last_grade)
            for grade in mill.grades
        }
        for grade, recipe in mill.grades.items():
            own = {silo: on for silo, on in feeds.items() if case.silos[silo].grade == grade}
            grinding = ZeroOrOne(total(own.values()))
            self._hold_least_run(name, grade, grinding, available)
            changing = any_of(())
            if mill.transition and len(lasts) > 1:
                other = ZeroOrOne(total(last for key, last in lasts.items() if key != grade))
                changing = ZeroOrOne(total(model.history(grinding & other, mill.transition)))
                model.update(lasts[grade], ZeroOrOne(grinding + (lasts[grade] & ~running)))
                model.require(f"a whole transition of {name}", changing <= grinding)
            good = ZeroOrOne(grinding - changing) & ~warming
            for silo, on in own.items():
                self.inflows[silo].append(
                    available * (recipe.tonnes_per_hour * (on & good if len(own) > 1 else good))
                )
            self.ordered_power.append(recipe.mw * grinding)
            self.power.append(available * (recipe.mw * grinding))
            model.cost("off-grade cement", case.off_grade_cost * recipe.tonnes_per_hour * changing)
            model.output(f"{name}: {grade}", grinding & available)

    def _feed(self, mill: str, silo: str) -> Condition:
        on = self.model.boolean_input(f"{mill} feeds {silo}")
        self.model.track(on, self.case.weights.command)
        if self.case.belts:
            belts = total(self.serves[belt, silo] for belt in self.case.belts_between(mill, silo))
            self.model.require(f"a belt from {mill} to {silo}", on <= belts)
        return on

    def _hold_least_run(self, name: str, grade: str, grinding: Condition, available: Condition) -> None:
        model, mill = self.model, self.case.mills[name]
        so_far = mill.running if mill.last_grade == grade else 0
        start = grinding & ~model.history(grinding, 2, [so_far > 0])[1]
        least = max(mill.least_run, mill.transition, 1)
        starts = model.history(start, least, once(so_far, least))
        model.require(f"least run time of {name}", total(starts) <= grinding)
        if has_outage(self.case, name):
            turning = grinding & available
            start = turning & ~model.history(turning, 2, [so_far > 0])[1]
        model.cost("mill starts", mill.start_cost * start)

    def add_grade(self, name: str, grade: Grade) -> None:
        """A sale draws on the grade's silos in their order, and what none of them holds is lost."""
        case, model = self.case, self.model
        wanted: Expression = model.signal(demand_signal(name), grade.demand).positive_part()
        silos = [(key, silo) for key, silo in case.silos.items() if silo.grade == name]
        # Dearer than any shortage, or a plan could gain by throwing cement away.
        spill_cost = _SPILL_OVER_SHORTAGE * max(each.shortage_cost for each in case.grades.values())
        for key, silo in silos:
            level = model.state(key, silo.initial_t, 0, silo.max_t)
            left = level + total(self.inflows[key]) - wanted
            if key == silos[-1][0]:
                wanted = model.penalise("lost sales", -left, grade.shortage_cost)
            else:
                wanted = (-left).positive_part()
            after = left + wanted - model.penalise("overflow", left - silo.max_t, spill_cost)
            model.update(level, after)
            if silo.min_t and case.low_stock_cost:
                model.penalise("low stock", silo.min_t - after, case.low_stock_cost)
            model.track(after, case.weights.level)
            model.output(f"{key} ({name})", after, "t", (silo.min_t, silo.max_t))
        model.output(f"Lost sales of {name}", wanted, "t")

    def add_power(self) -> None:
        case, model = self.case, self.model
        power, price = total(self.power), model.signal(PRICE, case.electricity_price)
        model.cost("electricity", price * power)
        if case.max_mw is not None:
            model.require("the power cap", total(self.ordered_power) <= max(case.max_mw))
            if len(set(case.max_mw)) > 1:
                # Soft, because a least run time may reach into an hour with a lower cap.
                excess = power - model.signal("power cap", case.max_mw)
                model.penalise("power above the cap", excess, case.excess_power_price)
        model.output("Power", power, "MW", sorted(set(case.max_mw or ()))[-2:])
        model.output("Electricity price", price, "per MWh")
