"""The five terms of equation 4, and the penalties that stand for hard rules."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

from coilflow.model.clock import DAY
from coilflow.model.schedule import Operation
from coilflow.planners.long_term.families import Family, Place
from coilflow.planners.long_term.lateness import late_tonnes
from coilflow.planners.long_term.network import Flow, Network
from coilflow.planners.long_term.running import RunningCosts
from coilflow.planners.long_term.sales import earnings
from coilflow.planners.long_term.steadiness import departures
from coilflow.planners.program import Sum, Terms

# A default holding cost falls from stage to stage, so that material moves on as early as it can.
_CHEAPER_DOWNSTREAM = 0.9
_NUDGE = 1e-4  # keeps late tonnes from being arbitrary where lateness is free


class Costs:
    def __init__(self, network: Network, supplied: int, standing: Iterable[Operation]) -> None:
        """`min_t` counts in the first `supplied` periods: after them the site runs dry."""
        self._network, self._program = network, network.program
        self._settings = network.situation.scenario.planning.long
        self._days = sum(map(network.periods.days, range(network.periods.count)))
        self._holding = [self._holding_at(index) for index in range(len(network.site.stages))]
        self.late = {family: late_tonnes(network, family) for family in network.families}
        flows = list(network.all_flows())
        self.terms = {
            "demand": self._demand(),
            "machine": Sum([(flow.column, self._machine(flow.line)) for flow in flows]),
            "use": Sum([(flow.column, self._use(flow.family, flow.line)) for flow in flows]),
            "storage": self._storage(flows, supplied),
            "change": self._change(flows),
        }
        self._running = RunningCosts(network)
        if network.situation.scenario.has_running_costs:
            self.terms["running"] = Sum([(flow.column, self._running.per_t(flow)) for flow in flows])
        if any(stage.max_wait for stage in network.site.stages):
            self.terms["overstay"] = self._overstay(flows)
        self.earnings = earnings(network)
        self.penalties = Sum([(each.column, _NUDGE) for late in self.late.values() for each in late])
        self.penalties.add(departing := departures(network, standing, max(self._holding)))
        self._departure = max((price for _, price in departing.terms), default=0.0)
        dearest = max((self._penalise_leftovers(family) for family in network.families), default=0.0)
        self._limit_stocks(flows, dearest)

    def _holding_at(self, index: int) -> float:
        """The scenario's own `holding_cost` is real money, and the same everywhere."""
        named = self._network.site.stages[index].stock.holding_cost
        if real := self._network.situation.scenario.holding_cost:
            return real * (1 - _NUDGE * index) + (named or 0.0)
        return self._settings.holding_cost * _CHEAPER_DOWNSTREAM**index if named is None else named

    def _overstay(self, flows: list[Flow]) -> Sum:
        """What a day leaves in a warehouse stays too long, as far as the stage does not take it in time."""
        network, total = self._network, Sum()
        taken: dict[tuple[int, int], Terms] = defaultdict(list)
        for flow in flows:
            taken[flow.place.stage, flow.starts].append((flow.column, flow.family.kept[flow.place.stage]))
        for index, stage in enumerate(network.site.stages):
            if not (limit := stage.max_wait):
                continue
            for period, stock in enumerate(network.stocks[index][:-1]):
                hours, over = DAY * network.periods.days(period + 1), self._program.variable()
                in_time = [(column, -kept * limit.time / hours) for column, kept in taken[index, period + 1]]
                self._program.at_most([*stock.terms, *in_time, (over, -1.0)], 0.0)
                # A coil pays once, however long it stays.
                total.terms.append((over, limit.cost_per_t * DAY / max(DAY, limit.time) / 2))
        return total

    def _lateness(self, priority: float) -> float:
        scenario = self._network.situation.scenario
        return self._settings.demand_weight * scenario.lateness_cost * priority * DAY

    def _machine(self, line: str) -> float:
        return self._settings.machine_weight * self._network.site.lines[line].cost_per_t

    def _use(self, family: Family, line: str) -> float:
        return self._settings.use_cost * family.paces[line].hours_per_t / self._network.site.lines[line].bases

    def _demand(self) -> Sum:
        days, late = self._network.periods.days, chain.from_iterable(self.late.values())
        return Sum([(each.column, self._lateness(each.priority) * days(each.period)) for each in late])

    def _storage(self, flows: list[Flow], supplied: int) -> Sum:
        network, total = self._network, Sum()
        for flow in flows:  # a furnace is no free warehouse
            if days := min(flow.ends, network.periods.count) - flow.starts:
                total.terms.append((flow.column, days * self._holding[flow.place.stage]))
        for stage, holding, stocks in zip(network.site.stages, self._holding, network.stocks, strict=True):
            for period, stock in enumerate(stocks):
                total.add(stock, holding * network.periods.days(period))
                if period < supplied and (wanted := stage.stock.min_t - stage.stock.other_t) > 0:
                    missing = self._program.variable()
                    self._program.at_least([(missing, 1.0), *stock.terms], wanted - stock.constant)
                    total.terms.append(
                        (missing, self._settings.low_stock_cost * network.periods.days(period))
                    )
        return total

    def _change(self, flows: list[Flow]) -> Sum:
        periods, total, cost = self._network.periods, Sum(), self._settings.change_cost
        steps: dict[tuple[str, str, int], Terms] = defaultdict(list)  # from the period before to this one
        for flow in flows if cost else ():
            if 0 < flow.starts < periods.daily:
                # The rest of a day is compared with as many hours of the next.
                share = (periods.end(flow.starts - 1) - periods.start(flow.starts - 1)) / DAY
                steps[flow.family.product, flow.line, flow.starts].append((flow.column, share))
            if flow.starts + 1 < min(periods.count, periods.daily):
                steps[flow.family.product, flow.line, flow.starts + 1].append((flow.column, -1.0))
        for terms in steps.values():
            # A step's size is twice its rise, less the step itself: one variable instead of two.
            rise = self._program.variable()
            self._program.at_most([*terms, (rise, -1.0)], 0.0)
            total.add(Sum(terms), -cost)
            total.terms.append((rise, 2 * cost))
        return total

    def _penalise_leftovers(self, family: Family) -> float:
        """Work left at the horizon costs a little more than doing it could. Returns the most per tonne."""
        network, count = self._network, self._network.periods.count
        worth: dict[Place | None, float] = {None: 0.0}
        for place in family.places.values():
            worth[place] = max(self._step(family, line) + worth[rest] for line, rest in place.onward.items())
            unsold = family.optional and place.parcels
            if not unsold and (queue := network.queues.get((place, count - 1))) is not None:
                self.penalties.terms.append((queue, worth[place]))
        for flow in network.flows[family]:
            if flow.rested >= count:
                self.penalties.terms.append((flow.column, worth[flow.place.onward[flow.line]]))
        priority = max((late.priority for late in self.late[family]), default=0.0)
        margin = max(parcel.margin_per_t for parcel in family.parcels)
        return (
            max(worth.values())
            + max(0.0, margin)
            + (self._lateness(priority) + max(self._holding)) * self._days
        )

    def _step(self, family: Family, line: str) -> float:
        """More than a tonne's passing through the line can add to the terms."""
        site, periods = self._network.site, self._network.periods
        lead = family.paces[line].cycle + max(map(site.gap, range(len(site.stages))))
        waiting = max(self._holding) * (1 + periods.days(periods.count - 1) + lead / DAY)
        working = self._machine(line) + self._use(family, line) + self._running.dearest(family, line)
        rusting = sum(stage.max_wait.cost_per_t for stage in site.stages if stage.max_wait)
        return 1 + working + 2 * self._settings.change_cost + waiting + rusting + self._departure

    def _limit_stocks(self, flows: list[Flow], dearest: float) -> None:
        """Only what comes from outside may exceed `max_t`, at a price above anything that it could save."""
        network = self._network
        price = 10 * (dearest + self._settings.low_stock_cost * self._days * len(network.stocks))
        fed = {onward.stage for flow in flows if (onward := flow.place.onward[flow.line])}
        for index in sorted(fed):
            room = network.site.stages[index].stock.room
            if room == math.inf:
                continue
            for stock, supply in zip(network.stocks[index], network.supplied(index), strict=True):
                terms = list(stock.terms)
                if (excess := stock.constant + supply - room) > 0:
                    over = self._program.variable(at_most=excess)
                    terms.append((over, -1.0))
                    self.penalties.terms.append((over, price))
                self._program.at_most(terms, room - stock.constant)
