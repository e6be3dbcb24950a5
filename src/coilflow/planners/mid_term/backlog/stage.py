"""Chooses one stage's work anew, while the operations of all other stages stay as they are."""

import math
from collections.abc import Iterator

import numpy as np

from coilflow.model.clock import DAY
from coilflow.planners.mid_term import tables as mid
from coilflow.planners.mid_term.backlog import tables
from coilflow.planners.mid_term.backlog.moves import LONGEST
from coilflow.planners.mid_term.backlog.tables import Backlog, Choice, empty_choice
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, Table, new_plan

HOT = 0.4
COLD = 0.02
"""Temperatures, as shares of the price of a near transition."""
LOOSE = 2.0
TIGHT = 3000.0
"""The most pressure at the start and the end of a cooling, in temperatures per heavy coil."""
STEPS = 50
"""Temperatures in one cooling."""
MOVES_PER_COIL = 6000
"""In one cooling, for each coil that the plan holds."""
MOST_WORK = 4e7
"""Operations timed, over all coolings, unless there is a time limit."""
COOLINGS = 3


class StageChoice:
    """`lines`, `starts` and `ends` are a plan, by the search's tasks. A task left out has no line."""

    def __init__(
        self, problem: Problem, stage: int, lines: Table, starts: Table, ends: Table, seed: int
    ) -> None:
        self.problem = problem
        self.shop = problem.whole.shop
        self.stage = stage
        self.lines = lines
        self.starts = starts
        self.ends = ends
        self.own_lines = range(self.shop.stages[stage]["line_from"], self.shop.stages[stage]["line_to"])
        tasks = self.shop.tasks
        has_come = (tasks["previous"] == NONE) | (lines[tasks["previous"]] != NONE)
        self.candidates = np.flatnonzero((tasks["stage"] == stage) & has_come)
        self.planned = self.candidates[lines[self.candidates] != NONE]
        self.seed = np.array([seed % 2**31 * 2654435761 + stage + 1], np.int64)

    def best(self, budget: Budget, work: float, tie: float) -> dict[int, list[int]]:
        """By line, its tasks and midnights. `work` is a share of the usual effort, and `tie` is in tonnes."""
        from coilflow.planners.mid_term.backlog.kernel import call

        backlog = self._backlog(tie)
        terms = backlog.terms[0]
        now, trial, best = (self._opening_choice(backlog) for _ in range(3))
        taken = np.zeros(len(self.shop.tasks), bool)
        lifted = np.zeros((2, LONGEST), np.int64)
        call(self.shop, backlog, now, trial, best, taken, lifted, 0)
        unit = self._unit(backlog)
        coils = max(10, len(self.planned))
        moves = min(MOVES_PER_COIL * coils * COOLINGS, MOST_WORK * len(self.own_lines) / coils) * work
        terms.pressure = unit
        for cooled, count in _schedule(budget, moves):
            terms.temperature = unit * HOT * (COLD / HOT) ** cooled
            tightness = LOOSE * (TIGHT / LOOSE) ** cooled
            terms.most_pressure = terms.temperature * tightness / terms.coil_t + terms.excess_price
            call(self.shop, backlog, now, trial, best, taken, lifted, count)
        return {line: best.order[line, : best.lengths[line]].tolist() for line in self.own_lines}

    def _backlog(self, tie: float) -> Backlog:
        whole = self.problem.whole
        bands = whole.limits.bands[whole.limits.bands["stage"] == self.stage]
        offers = self._offers()
        ops = new_plan(self.shop, whole.site.openings).ops
        ops["end"][: len(self.ends)] = ops["first_end"][: len(self.ends)] = self.ends
        price = self.problem.shortfall_price
        weights = self.shop.tasks["weight"][self.candidates]
        fees = self.shop.options["fee"][self.shop.tasks["lot"][self.candidates]][:, self.own_lines].max(
            axis=1
        )
        terms = np.zeros(1, tables.TERMS)
        row = terms[0]
        row.shortfall_price = -1.0 if price is None else price
        row.tie = tie
        row.excess_price = ((np.abs(offers["gain"][self.candidates]) + fees) / weights).max() + (price or 0.0)
        row.coil_t = weights.max()
        row.line_from = self.own_lines.start
        row.line_to = self.own_lines.stop
        row.days = min(
            bands["day"].max(initial=-1) + 1, math.ceil(self.problem.goals.until / DAY - CLOSE) - 1
        )
        return Backlog(
            terms, self.candidates, offers, self._able(), bands, whole.limits.in_band, ops, self.seed
        )

    def _offers(self) -> Table:
        whole = self.problem.whole
        tasks = self.shop.tasks
        goals = self.problem.goals
        scenario = self.problem.situation.scenario
        offers = np.zeros(len(tasks), tables.OFFER)
        came = np.where(tasks["previous"] == NONE, tasks["arrives"], self.ends[tasks["previous"]])
        rusts = scenario.horizon - came > tasks["wait_limit"]
        offers["gain"] = tasks["unfinished"] + whole.margin + tasks["wait_cost"] * rusts
        ranks = self.problem.shop.ranks.tolist()
        if mid.THROUGHPUT in ranks[: ranks.index(mid.COST)]:
            offers["tonnes"] = tasks["weight"]
        elif mid.THROUGHPUT in ranks:
            offers["gain"] += 1e-6 * tasks["weight"]  # only breaks ties
        if scenario.planning.mid.forced_priority is not None:
            offers["forced"] = whole.table.priority[whole.head] >= scenario.planning.mid.forced_priority
        needed = (tasks["next"] != NONE) & (self.lines[tasks["next"]] != NONE)
        offers["needed"] = needed
        handed_on = self.starts[tasks["next"]] - tasks["gap"][tasks["next"]]
        offers["latest"] = np.where(needed, handed_on, goals.until)
        return offers

    def _able(self) -> Table:
        """Within the strict paths from the coil's line before, and to its line after."""
        tasks = self.shop.tasks
        feeds = self.shop.feeds
        before = np.where(tasks["previous"] == NONE, NONE, self.lines[tasks["previous"]])
        after = np.where(tasks["next"] == NONE, NONE, self.lines[tasks["next"]])
        able = self.shop.options["hours"][tasks["lot"]] < NEVER
        able &= (before == NONE)[:, None] | feeds[before]
        able &= (after == NONE)[:, None] | feeds.T[after]
        return np.ascontiguousarray(able)

    def _opening_choice(self, backlog: Backlog) -> Choice:
        """The plan as it is. A line that waited for a day's quota gets a midnight there."""
        places = len(self.candidates) + backlog.terms[0].days
        choice = empty_choice(len(self.shop.lines), places, len(backlog.bands))
        for line in self.own_lines:
            own = self.planned[self.lines[self.planned] == line]
            entries: list[int] = []
            day = 0
            for task in own[np.argsort(self.starts[own], kind="stable")].tolist():
                ends_on = int(self.ends[task] // DAY)
                if day < ends_on <= backlog.terms[0].days and self.ends[task] % DAY < 0.01:
                    entries.append(-ends_on)
                    day = ends_on
                entries.append(task)
            choice.order[line, : len(entries)] = entries
            choice.lengths[line] = len(entries)
        return choice

    def _unit(self, backlog: Backlog) -> float:
        """Money: a transition to one of a coil's nearer neighbours, or a slight difference in gain."""
        near = [0.0]
        for line in self.own_lines:
            able = self.candidates[backlog.able[self.candidates, line]]
            options = self.shop.options[self.shop.tasks["lot"][able[:: 1 + len(able) // 400]], line]
            costs = self.shop.changes["cost"][options["row"][:, None] + options["kind"]]
            costs = np.minimum(costs, self.shop.lines[line]["roll_cost"])
            if len(priced := costs[(costs > 0) & (costs < NEVER)]):
                near.append(float(np.quantile(priced, 0.15)))
        spread = 0.1 * float(backlog.offers["gain"][self.candidates].std())
        return max(*near, spread) or self.problem.whole.modest


def _schedule(budget: Budget, moves: float) -> Iterator[tuple[float, int]]:
    """For each step, how far its cooling has come, and its moves. A time limit is filled."""
    seconds = budget.left
    step = 0
    while not budget.spent:
        done = 1 - budget.left / seconds if budget.timed else step / (STEPS * COOLINGS)
        if done >= 1:
            return
        yield (
            done * COOLINGS % 1,
            500 if budget.timed else 1 + int(moves / STEPS / COOLINGS),
        )
        step += 1
