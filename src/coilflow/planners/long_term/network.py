"""The model's flows and balances (equations 2 and 3)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from coilflow.model.situation import Situation
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.capacity import capacities
from coilflow.planners.long_term.families import Family, Place
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.long_term.periods import Periods
from coilflow.planners.program import Column, Program, Sum, Terms


class Flow(NamedTuple):
    """Tonnes that a line takes from a place."""

    column: Column
    family: Family
    place: Place
    line: str
    starts: int  # this and the next two are periods
    ends: int
    rested: int  # from when the next stage may take them


class Network:
    def __init__(
        self,
        situation: Situation,
        families: Sequence[Family],
        idle: Sequence[Parcel],
        periods: Periods,
        experience: Mapping[str, Experience],
    ) -> None:
        """`idle` parcels cannot start within the periods, and only fill their warehouse."""
        self.situation, self.families, self.periods = situation, families, periods
        self.site, self.program = situation.scenario.site, Program()
        self.lines = capacities(situation, families, periods, experience)
        self.experience = experience
        self.flows = {family: list(self._flows(family)) for family in families}
        # By stage and period: the tonnes in the warehouse at the period's end, without `other_t`.
        self.stocks = [[Sum() for _ in range(periods.count)] for _ in self.site.stages]
        self.queues: dict[tuple[Place, int], Column] = {}
        self.line_rows: dict[tuple[str, int], int] = {}  # by line and period, the row that limits its hours
        self._supply: dict[tuple[int, int], float] = defaultdict(float)
        for family in families:
            self._balance(family)
        self._add_bystanders(idle)

    def all_flows(self) -> Iterator[Flow]:
        return (flow for flows in self.flows.values() for flow in flows)

    def supplied(self, stage: int) -> list[float]:
        """By period: all that has joined the stage's queues from outside the model so far."""
        return list(accumulate(self._supply[stage, period] for period in range(self.periods.count)))

    def _flows(self, family: Family) -> Iterator[Flow]:
        periods = self.periods
        for place in family.places.values():
            for line, onward in place.onward.items():
                gap = self.site.gap(onward.stage) if onward else 0.0
                for period in range(periods.starting(place.earliest), periods.count):
                    if spread := self.lines[line].spread(period, family.paces[line].cycle):
                        ends = max(period, periods.ending(spread.ends))
                        rested = periods.starting(spread.ends + gap)
                        if onward:
                            rested = max(rested, periods.starting(onward.earliest))
                        yield Flow(self.program.variable(), family, place, line, period, ends, rested)

    def _balance(self, family: Family) -> None:
        """A queue is what was there, and what has become ready, less what the lines take."""
        moves: dict[tuple[Place, int], Terms] = defaultdict(list)
        for flow in self.flows[family]:
            moves[flow.place, flow.starts].append((flow.column, 1.0))
            if onward := flow.place.onward[flow.line]:
                moves[onward, flow.rested].append((flow.column, -1.0))
                for resting in self.stocks[onward.stage][flow.ends : flow.rested]:
                    resting.terms.append((flow.column, family.kept[onward.stage]))
        for place in family.places.values():
            supply: dict[int, float] = defaultdict(float)
            for parcel in place.parcels:
                supply[self.periods.starting(parcel.ready)] += parcel.tonnes
                self._stand(place.stage, parcel.weight, parcel.arrives, parcel.ready)
            before: Terms = []
            for period in range(self.periods.starting(place.earliest), self.periods.count):
                queue = self.queues[place, period] = self.program.variable()
                self.program.equal([(queue, 1.0), *before, *moves[place, period]], supply[period])
                self.stocks[place.stage][period].terms.append((queue, family.kept[place.stage]))
                self._supply[place.stage, period] += supply[period] * family.kept[place.stage]
                before = [(queue, -1.0)]

    def _add_bystanders(self, idle: Sequence[Parcel]) -> None:
        for parcel in idle:
            self._stand(
                parcel.steps[0].stage, parcel.weight, parcel.arrives, self.periods.end(self.periods.count)
            )
        for coil, work in self.situation.underway:
            self._stand(self.site.stage_of(work.line), coil.weight, self.situation.now, work.start)

    def _stand(self, stage: int, tonnes: float, since: float, until: float) -> None:
        for stock in self.stocks[stage][self.periods.starting(since) : self.periods.starting(until)]:
            stock.constant += tonnes
