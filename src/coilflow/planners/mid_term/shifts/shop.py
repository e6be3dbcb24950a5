"""The variables and hard limits. A limit is widened to what the start plan needs, so that stays feasible."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.situation import Situation
from coilflow.planners.experience import Experience
from coilflow.planners.mid_term.shifts.lots import Lot, Visit
from coilflow.planners.mid_term.shifts.options import Neighbourhood, Option
from coilflow.planners.mid_term.shifts.window import CLOSE, Window
from coilflow.planners.program import Column, Program, Sum, Terms

_OVERHANG = 0.06  # of a shift: its last lot may run into the next


class Job(NamedTuple):
    """A visit that is decided. It takes one of its options, or none and comes after the window."""

    lot: Lot
    step: int
    visit: Visit
    options: Mapping[Column, Option]


class Shop:
    def __init__(
        self,
        situation: Situation,
        window: Window,
        lots: Sequence[Lot],
        near: Neighbourhood,
        experience: Mapping[str, Experience],
    ) -> None:
        self.situation, self.window, self.site = situation, window, situation.scenario.site
        self.program, self._experience = Program(), experience
        self.start: list[float] = []  # each variable's level in the start plan
        self.ways = {lot: way for lot in lots if (way := list(self._jobs(lot, near)))}
        self.jobs = [job for way in self.ways.values() for job in way]
        self.loads: dict[tuple[str, int], Terms] = defaultdict(list)  # hours, by line and shift
        for job in self.jobs:
            self._load(job)
        self.fixed = {column: 1.0 for job in self.jobs if not job.lot.free for column in job.options}
        # A relaxation stays so far inside these rows, which leaves room to round it to whole lots.
        self.margins: dict[int, float] = {}
        self.exact = near.whole
        for lot, way in self.ways.items():
            if lot.free:
                self._link(way)
        self.stocks = self._stocks()  # by stage and shift, at its end

    def variable(self, start: float, at_most: float | None = None, whole: bool = False) -> Column:
        self.start.append(start)
        return self.program.variable(at_most, whole)

    def excess(self, *totals: Sum) -> Column:
        """A variable that is at least each of the totals, and at least 0."""
        column = self.variable(max(0.0, *(total.at(self.start) for total in totals)))
        for total in totals:
            self.program.at_most([*total.terms, (column, -1.0)], -total.constant)
        return column

    def limit(self, terms: Terms, most: float) -> int:
        return self.program.at_most(terms, max(most, Sum(terms).at(self.start)))

    def hours(self, line: str, shift: int) -> float:
        """Summed over the bases."""
        state, (opens, closes) = self.situation.lines[line], self.window.span(shift)
        share = self._experience[line].availability
        if (batch := self.site.lines[line].batch) and batch.hoods:
            share *= min(1.0, batch.hoods / (batch.heating * batch.bases))
        return share * sum(
            state.calendar.uptime(max(opens, free), closes) for free in state.free if free < closes
        )

    def limit_lines(self) -> None:
        """Once the campaigns have added their set-ups to the loads."""
        for key, terms in self.loads.items():
            most = max(self.hours(*key), Sum(terms).at(self.start))
            overhang = 0.0 if self.exact else _OVERHANG * self.hours(*key)
            row = self.program.at_most(terms, most + overhang)
            self.margins[row] = overhang

    def _jobs(self, lot: Lot, near: Neighbourhood) -> Iterator[Job]:
        for step in range(lot.depth):
            options = {self.variable(float(each.stays), 1, True): each for each in near.options(lot, step)}
            if not options:
                return
            yield Job(lot, step, lot.visits[step], options)

    def _load(self, job: Job) -> None:
        count, window = len(job.lot.coils), self.window
        for column, option in job.options.items():
            line, seen = self.site.lines[option.line], self._experience[option.line]
            hours = job.visit.hours[option.line] * count
            if line.batch:
                amounts = ((each.most + CLOSE, each.amount(job.visit.coil)) for each in line.counters)
                hours /= seen.coils_per_batch(max(1, int(min(most / each for most, each in amounts if each))))
            else:
                hours = (
                    seen.slowness * hours + count * line.setup + seen.change_h_per_t(0.0) * job.visit.tonnes
                )
            if not line.batch and hours <= window.shift:
                self.loads[option.line, option.shift].append((column, hours))
                continue
            uptime = self.situation.lines[option.line].calendar.uptime
            whole = max(CLOSE, uptime(option.start, option.end))
            for shift in range(option.shift, min(window.count, window.ending(option.end) + 1)):
                opens, closes = window.span(shift)
                share = max(0.0, uptime(max(opens, option.start), min(closes, option.end))) / whole
                self.loads[option.line, shift].append((column, hours * share))

    def _link(self, way: Sequence[Job]) -> None:
        self.program.at_most([(column, 1.0) for column in way[0].options], 1)
        for index, job in enumerate(way):
            lead = -min(job.visit.hours.values())
            # Short leads pass within a shift, until they add up to one.
            for before, later in pairwise(way[index:]):
                if lead >= self.window.shift:
                    break
                lead += before.visit.lead
                if before is job or lead >= self.window.shift:
                    self._follow(job, later, lead)
        for before, job in pairwise(way):
            self._keep_paths(before, job)

    def _follow(self, before: Job, job: Job, lead: float) -> None:
        ready = [(self.window.starting(each.handed + lead), c) for c, each in before.options.items()]
        shifts = sorted({option.shift for option in job.options.values()})
        for shift in shifts:
            done = [(column, -1.0) for since, column in ready if since <= shift]
            begun = [(column, 1.0) for column, option in job.options.items() if option.shift <= shift]
            if len(done) < len(ready) or shift == shifts[-1]:
                self.limit([*begun, *done], 0.0)
        if before.step + 1 == job.step and Sum([*begun, *done]).at(self.start) > 0:
            # The start plan is quicker than the lead allows, which widened the last limit.
            self.program.at_most([*begun, *((column, -1.0) for column in before.options)], 0.0)

    def _keep_paths(self, before: Job, job: Job) -> None:
        lines = self.site.lines
        if all(lines[name].feeds is None for name in before.visit.hours):
            return
        fed: dict[tuple[Column, ...], Terms] = defaultdict(list)
        for column, option in job.options.items():
            feeders = tuple(c for c, each in before.options.items() if lines[each.line].may_feed(option.line))
            fed[feeders].append((column, 1.0))
        for feeders, terms in fed.items():
            if len(feeders) < len(before.options):
                self.program.at_most([*terms, *((column, -1.0) for column in feeders)], 0.0)

    def _stocks(self) -> dict[int, list[Sum]]:
        window, stocks = self.window, dict[int, list[Sum]]()
        changes = self._stock_changes()
        for index, stage in enumerate(self.site.stages):
            if stage.stock.room == float("inf") and not stage.stock.min_t:
                continue
            level = Sum()
            for shift in range(window.count):
                level.add(changes[index, shift])
                # Variables are never negative, so this one holds the room that is left.
                most = max(min(stage.stock.room, self._all_tonnes()), level.at(self.start))
                room = self.variable(most - level.at(self.start))
                self.program.equal([*level.terms, (room, 1.0)], most - level.constant)
                stocks.setdefault(index, []).append(Sum([(room, -1.0)], most))
                level = Sum([(room, -1.0)], most)
        return stocks

    def _all_tonnes(self) -> float:
        return sum([each.coil.weight for each in self.situation.coils]) + sum(
            [coil.weight for coil, _ in self.situation.underway]
        )

    def _stock_changes(self) -> Mapping[tuple[int, int], Sum]:
        window, changes = self.window, defaultdict[tuple[int, int], Sum](Sum)
        for each in self.situation.coils:
            changes[each.steps[0].stage, window.ending(each.arrives)].constant += each.coil.weight
        for coil, work in self.situation.underway:
            stage = self.site.stage_of(work.line)
            changes[stage, 0].constant += coil.weight
            changes[stage, window.starting(work.start)].constant -= coil.weight
        for lot, step, visit, options in self.jobs:
            for column, option in options.items():
                changes[visit.stage, option.shift].terms.append((column, -visit.tonnes))
                for onward in lot.visits[step + 1 : step + 2]:
                    changes[onward.stage, window.ending(option.handed)].terms.append((column, onward.tonnes))
        return changes
