"""Bounds that take milliseconds and hold for every feasible plan, from each stage's capacity."""

import math
from functools import cached_property

import numpy as np

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import CLOSE, NONE, Table


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.shop = problem, problem.shop
        self.tasks, self.least_hours = problem.shop.tasks, problem.shop.hours.min(axis=1)
        self.soonest_ends = self.tasks["soonest"] + self.least_hours
        self.at = [np.flatnonzero(self.tasks["stage"] == stage) for stage in range(len(self.shop.stages))]
        self.ends: list[Table] = []  # per stage: no plan ends its j-th task there sooner
        for stage in range(len(self.shop.stages)):
            self.ends.append(self._ordered_ends(stage))

    def below(self, score: Table) -> Table:
        """Per measure, the least value of any plan that is no worse than `score` in the higher ranks."""
        bounds, ranks = np.zeros(tables.MEASURES), self.shop.ranks.tolist()
        bounds[tables.THROUGHPUT] = -sum(self._most_tonnes)
        bounds[tables.COST], bounds[tables.URGENCY] = self._cost, -math.inf
        if not self.problem.optional:
            bounds[tables.COMPLETION] = sum(ends.sum() for ends in self.ends)
            bounds[tables.MAKESPAN] = self.makespan
            return bounds
        if tables.THROUGHPUT not in ranks:
            return bounds
        needed = self._needed_ends(score[tables.THROUGHPUT] - bounds[tables.THROUGHPUT])
        after_throughput = ranks[ranks.index(tables.THROUGHPUT) :]
        bounds[tables.COMPLETION] = needed.sum() * (tables.COMPLETION in after_throughput)
        bounds[tables.MAKESPAN] = needed.max(initial=0.0) * (tables.MAKESPAN in after_throughput)
        return bounds

    def met_by(self, score: Table) -> bool:
        """Whether a plan is optimal in everything but the ties that priority breaks."""
        bounds = self.below(score)
        return all(meets(score[rank], bounds[rank]) for rank in self.shop.ranks if rank != tables.URGENCY)

    def _lines_of(self, stage: int) -> range:
        return range(self.shop.stages[stage]["line_from"], self.shop.stages[stage]["line_to"])

    def _able(self, line: int) -> tuple[Table, Table]:
        """The tasks that a line can take, and their hours on it."""
        tasks = np.flatnonzero(self.shop.hours[:, line] < math.inf)
        return tasks, self.shop.hours[tasks, line]

    def _calendar(self, line: int) -> Calendar:
        return self.problem.situation.lines[self.problem.lines[line].name].calendar

    def _opens(self, line: int, tasks: Table) -> Table:
        """Per base, the soonest that it starts any of the tasks."""
        return np.asarray(
            np.maximum(self.shop.free[self.shop.bases(line)], self.tasks["soonest"][tasks].min())
        )

    def _at_once(self, line: int, tasks: Table) -> int:
        batch, lightest = self.problem.lines[line].batch, self.tasks["weight"][tasks].min()
        return int(max(1, min(batch.max_coils, (batch.max_t + GRAM) / lightest))) if batch else 1

    def _ordered_ends(self, stage: int) -> Table:
        tasks = self.at[stage]
        if not len(tasks):
            return np.zeros(0)
        slots = np.sort(np.concatenate([self._slots(line) for line in self._lines_of(stage)]))[: len(tasks)]
        fluid = self.tasks["soonest"][tasks].min() + np.cumsum(
            np.sort(self.least_hours[tasks])
        ) / self._speed(stage)
        supplied = self._arrivals(stage) + self.least_hours[tasks].min()
        ends: Table = np.maximum.reduce([slots, fluid, supplied, np.sort(self.soonest_ends[tasks])])
        return ends

    def _slots(self, line: int) -> Table:
        """The ends on a line that gets the shortest tasks and never waits."""
        tasks, hours = self._able(line)
        if not len(tasks):
            return hours
        row, calendar, at_once = self.shop.lines[line], self._calendar(line), self._at_once(line, tasks)
        setup = 0.0 if row["batch"] else row["setup"]
        work = np.cumsum(np.sort(hours)[::at_once] + setup) - setup
        opens = self._opens(line, tasks)
        if calendar.spans:
            ends = np.array([[calendar.finish(start, each) for each in work.tolist()] for start in opens])
        else:
            ends = opens[:, None] + work
        return np.sort(np.repeat(ends, at_once), axis=None)[: len(tasks)]

    def _speed(self, stage: int) -> float:
        """The most work that the stage does in an hour, counting a task at its least hours."""
        speed = 0.0
        for line in self._lines_of(stage):
            tasks, hours = self._able(line)
            if len(tasks):
                relative = np.max(np.maximum(self.least_hours[tasks], CLOSE) / np.maximum(hours, CLOSE))
                speed += relative * self._at_once(line, tasks) * len(self._opens(line, tasks))
        return speed

    def _arrivals(self, stage: int) -> Table:
        here = self.tasks[self.at[stage]]
        sources = np.bincount(self.tasks["stage"][here["previous"][here["previous"] != NONE]])
        delivered = [self.ends[source][:count] + here["gap"].max() for source, count in enumerate(sources)]
        return np.sort(np.concatenate([here["ready"][here["previous"] == NONE], *delivered]))

    @cached_property
    def _most_tonnes(self) -> list[float]:
        most: list[float] = []
        for stage, tasks in enumerate(self.at):
            weights, row = np.sort(self.tasks["weight"][tasks])[::-1], self.shop.stages[stage]
            in_time = weights[: np.searchsorted(self.ends[stage], self.shop.until + CLOSE)].sum()
            sources = set(self.tasks["stage"][self.tasks["onward"] == stage].tolist())
            own = tasks[self.tasks["previous"][tasks] == NONE]
            opening = max(self.shop.opening_moves(stage)["level"].max(), self.tasks["weight"][own].sum())
            supply = opening + sum(most[source] for source in sources) - max(0.0, row["floor"])
            capacity = sum(self._line_tonnes(line) for line in self._lines_of(stage))
            most.append(_whole_coils(min(in_time, supply, capacity, self._target_tonnes(stage)), weights))
        return most

    def _line_tonnes(self, line: int) -> float:
        tasks, hours = self._able(line)
        if not len(tasks) or self.shop.until == math.inf:
            return math.inf if len(tasks) else 0.0
        opens, calendar = self._opens(line, tasks), self._calendar(line)
        left = sum(calendar.uptime(start, self.shop.until) for start in opens if start < self.shop.until)
        # A knapsack that may take part of a coil.
        hours, weights = np.maximum(hours, 1e-12) / self._at_once(line, tasks), self.tasks["weight"][tasks]
        order = np.argsort(hours / weights)
        return float(np.interp(left + CLOSE, np.cumsum([0, *hours[order]]), np.cumsum([0, *weights[order]])))

    def _target_tonnes(self, stage: int) -> float:
        """What the targets for the whole stage allow, or those of all its lines, if every day has one."""
        if self.shop.until == math.inf:
            return math.inf
        bands, of_all = self.shop.bands, np.array([not each.product for each in self.problem.targets], bool)
        own = bands[(bands["stage"] == stage) & of_all]
        days = math.ceil(self.shop.until / DAY - CLOSE) - int(self.problem.situation.now // DAY)

        def most(line: int) -> float:
            highs = own["high"][own["line"] == line]
            return float(highs.sum()) if len(highs) >= max(1, days) else math.inf

        return min(most(NONE), sum(map(most, self._lines_of(stage))))

    def _needed_ends(self, spare_tonnes: float) -> Table:
        """The ends of the fewest tasks with which a plan comes within `spare_tonnes` of the most."""
        needed = []
        for tasks, ends, most in zip(self.at, self.ends, self._most_tonnes, strict=True):
            heaviest = np.cumsum([0, *np.sort(self.tasks["weight"][tasks])[::-1]])
            needed.append(ends[: np.searchsorted(heaviest, most - spare_tonnes - 100 * GRAM)])
        return np.concatenate(needed)

    @cached_property
    def tails(self) -> Table:
        """Per task, the least hours from its end to its coil's."""
        done = np.cumsum(self.least_hours + self.tasks["gap"])
        final = np.searchsorted(self.tasks["coil"], self.tasks["coil"], side="right") - 1
        tails: Table = np.maximum(0.0, done[final] - done)
        return tails

    @cached_property
    def makespan(self) -> float:
        """If every task is planned."""
        bound = float(self.soonest_ends.max(initial=0.0))
        for stage, tasks in enumerate(self.at):
            if len(tasks):
                bound = max(bound, (self.ends[stage] + np.sort(self.tails[tasks])[::-1]).max())
                able = np.isfinite(self.shop.hours[tasks])
                for lines in np.unique(np.vstack([able, able.any(axis=0)]), axis=0):
                    bound = max(bound, self._load_bound(lines, tasks[~able[:, ~lines].any(axis=1)]))
        unit = self._time_unit()
        return math.ceil(bound / unit - 1e-6) * unit if unit else bound

    def _time_unit(self) -> float:
        """Hours of which all times in some best plan are multiples, or 0."""
        shop = self.shop
        if len(shop.bands) or shop.stages["limited"].any():
            return 0.0
        hours = shop.hours[np.isfinite(shop.hours)], shop.changes["hours"], shop.tasks["gap"]
        moments = shop.tasks["ready"], shop.free, shop.spans["start"], shop.spans["end"]
        return _common_unit(np.concatenate([*hours, *moments]), 3600)

    def _load_bound(self, used: Table, tasks: Table) -> float:
        """Each line in use waits for a first coil, does its share, and its last coil has yet to finish."""
        lines = self.shop.lines[used]
        if lines["batch"].any():
            return 0.0
        count, setup = min(len(lines), len(tasks)), lines["setup"].min()
        idle = np.sort(self.tasks["soonest"][tasks])[:count] + np.sort(self.tails[tasks])[:count] - setup
        work = self.least_hours[tasks].sum() + setup * len(tasks)
        return float(((work + np.cumsum(idle)) / np.arange(1, count + 1)).min())

    @cached_property
    def _cost(self) -> float:
        due = self.tasks[self.tasks["late_rate"] > 0]
        ends = self.soonest_ends[self.tasks["late_rate"] > 0]
        saved = np.maximum(0, self.shop.horizon - due["due"]) - np.maximum(0, ends - due["due"])
        shop, fees = self.shop, np.where(np.isfinite(self.shop.hours), self.shop.fees, np.inf).min(axis=1)
        # Below a price of 0, set-ups earn money.
        longest_setup = shop.changes["hours"].max() + (shop.lines["setup"] + shop.lines["roll_hours"]).max()
        base = shop.idle_cost + len(fees) * longest_setup * shop.setup_prices.min(initial=0.0)
        if self.problem.optional:
            return float(base - due["late_rate"] @ np.maximum(0, saved) + np.minimum(0, fees).sum())
        changes = sum(self._transition_cost(stage) for stage in range(len(self.at)))
        return float(base - due["late_rate"] @ saved + fees.sum() + changes)

    def _transition_cost(self, stage: int) -> float:
        """Each kind of coil comes once after another kind, unless it is a line's first."""
        shop, tasks = self.shop, self.at[stage]
        able = np.isfinite(shop.hours[tasks])
        lines = [self.problem.lines[line] for line in np.flatnonzero(able.any(axis=0))]
        alike = len({(line.rules, line.setup) for line in lines}) == 1
        if not alike or any(line.batch or line.terms.roll_cost < math.inf for line in lines):
            return 0.0
        options = shop.options[self.tasks["coil"][tasks], able.argmax(axis=1)]
        kinds = options[np.unique(options["kind"], return_index=True)[1]]
        cost = shop.changes["cost"][kinds["row"][:, None] + kinds["kind"]]
        entering = np.sort(np.where(np.eye(len(kinds), dtype=bool), np.inf, cost).min(axis=0))
        return float(np.nan_to_num(entering[: max(0, len(kinds) - len(lines))], posinf=0.0).sum())


def meets(value: float, bound: float) -> bool:
    return bool(value <= bound + 1e-6 + 1e-9 * abs(value))


def _whole_coils(tonnes: float, weights: Table) -> float:
    unit = _common_unit(weights, 1000)
    return math.floor((tonnes + 100 * GRAM) / unit) * unit if unit else float(tonnes)


def _common_unit(values: Table, parts: int) -> float:
    """The greatest multiple of 1 / `parts` that divides all values, or 0."""
    whole = np.round(values * parts)
    exact = np.allclose(whole, values * parts, rtol=0, atol=1e-7)
    return float(np.gcd.reduce(whole.astype(np.int64))) / parts if exact else 0.0
