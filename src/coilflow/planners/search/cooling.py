"""How the search spends its effort: sweeps over the stages of a large works, then all stages together."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from coilflow.planners import clock
from coilflow.planners.search.annealer import Annealer
from coilflow.planners.search.problem import P, Problem
from coilflow.planners.search.request import Effort
from coilflow.planners.search.sweeps import Sweeper
from coilflow.planners.search.tables import CHOICES, Table

WORK_PER_TASK = 10_000
"""The usual effort. A unit of work is about one operation timed."""
WORK_PER_SECOND = 1.5e7
"""Only to choose a method for a time limit."""
STEPS = 8
FEW_LOTS = 8


def usual_work(tasks: int) -> float:
    return WORK_PER_TASK * tasks + min(2e6, 300 * tasks**3)


@dataclass
class Cooling:
    problem: Problem
    first: Annealer
    effort: Effort
    deadline: float
    seed: int
    over: Callable[[float], bool]  # asked with the best value so far
    progress: Callable[[float], None]

    def run(self, open_tasks: Table) -> None:
        """Leaves the best plan in `first`."""
        problem, first, tasks = self.problem, self.first, len(self.problem.shop.tasks)
        timed, first.state.focus = self.effort.seconds is not None, self.effort.focus
        work = (
            (self.deadline - clock.seconds()) * WORK_PER_SECOND
            if timed
            else self.effort.work * usual_work(tasks)
        )
        if self._is_large():
            self._by_stages(open_tasks, work)
            return
        first.complete(
            open_tasks,
            P.get("haste", 0.5)
            * problem.modest
            * problem.goal.money
            * (len(open_tasks) > 20 and not first.state.in_order),
        )
        self._settle()
        if work <= 0 or self.over(first.value):
            return
        scale = first.temperature(problem.goal.usual_change) or problem.goal.usual_change or problem.modest
        hot, cold = scale * self.effort.heat * P.get("hot", 0.1), scale * P.get("cold", 0.006)
        if os.environ.get("V"):
            print("scale", scale, "modest", problem.modest, "tasks", tasks, "start", first.value)
        if first.state.one_order and len(first.shop.stages) > 1 and tasks > 40:
            # The best common order is found first, as overtaking would spoil the quick insertions.
            part, first.state.share, first.state.order_share = P.get("part", 0.4), 1.0, 1.0
            self._cool(hot, cold, part * work, part)
            first.complete()
            first.state.share, first.state.overtaking = P.get("share2", 0.0), P.get("over", 0.99)
            hot, cold, work = hot * P.get("hot2", 0.2), cold * P.get("cold2", 0.2), (1 - part) * work
        self._cool(hot, cold, work)

    def _cool(self, hot: float, cold: float, work: float, part: float = 1.0) -> None:
        tasks = len(self.problem.shop.tasks)
        if self.effort.seconds is not None:
            self._until_deadline(hot, cold, _rounds(work, tasks), part)
        else:
            self._for_work(hot, cold, work, _rounds(work, tasks))

    def _is_large(self) -> bool:
        shop, goal = self.problem.shop, self.problem.goal
        by_money = (
            goal.money == 1
            and not goal.completion > 1
            and not goal.optional
            and not goal.makespan
            and not goal.quotas
        )
        return (
            by_money
            and len(shop.stages) > 1
            and not self.first.state.one_order
            and len(shop.tasks) > P.get("large", 300)
        )

    def _by_stages(self, open_tasks: Table, work: float) -> None:
        problem, whole = self.problem, self.first
        tasks, modest, together = len(problem.shop.tasks), problem.modest, P.get("together", 0.15)
        fresh, least, best = len(open_tasks) > 0.5 * len(problem.lots.firsts), np.inf, whole.best.copy()
        sweeps = int(np.clip(P.get("sweeps", 3) * (work / tasks / WORK_PER_TASK) ** 0.5 + 0.5, fresh * 2, 40))
        # A few lots are best inserted through all stages at once, and many by a sweep.
        left_to_sweep = sweeps and len(open_tasks) > FEW_LOTS
        if not fresh:
            whole.complete(open_tasks[:0] if left_to_sweep else open_tasks)
        if not left_to_sweep and not fresh:
            self._settle()
            least, best = whole.value, whole.best.copy()
        heats = np.geomspace(P.get("shot", 1.5) * self.effort.heat, P.get("scold", 0.15), sweeps + 1)
        sweeper, began, log = Sweeper(problem, whole, self.seed), clock.seconds(), [least]
        for sweep in range(sweeps):
            sweeper.sweep(
                heats[sweep], min(heats[sweep + 1], P.get("send", 99)), (1 - together) * work / tasks / sweeps
            )
            whole.complete()
            self._settle()
            log.append(whole.value)
            if whole.value < least:
                least, best = whole.value, whole.best.copy()
            self.progress((1 - together) * (sweep + 1) / sweeps)
            if self.over(least) or clock.seconds() + (clock.seconds() - began) / (sweep + 1) > self.deadline:
                break
        if least < whole.value - P.get("tol", 0.0) * tasks * modest:
            whole.adopt(best)
        share, hot, cold = (
            together if sweeps else 1.0,
            modest * P.get("thot", 0.3),
            modest * P.get("tcold", 0.1),
        )
        if self.effort.seconds is not None:
            self._until_deadline(hot, cold, 1)
        elif work > 0:
            self._for_work(hot, cold, share * work, 1, 1 - share)
        if os.environ.get("V"):
            print(
                round(problem.table.situation.now),
                tasks,
                [round(x / 1e3, 1) for x in [*log, whole.value]],
                whole.state.tried,
                whole.state.kept,
            )

    def _settle(self) -> None:
        """Takes over what timing within the limits put out of turn, and drops roll changes that are forced."""
        exact, best = self.first.timed(), self.first.best
        tasks = self.problem.sequences(exact)[0]
        if len(tasks) == best[:, 0].sum():
            held = np.arange(1, best.shape[1]) <= best[:, :1]
            settled = tasks * CHOICES + self.problem.choices(exact)[tasks]
            if (best[:, 1:][held] != settled).any():
                best[:, 1:][held] = settled
                self.first.complete()

    def _for_work(self, hot: float, cold: float, work: float, rounds: int, done: float = 0.0) -> None:
        steps = STEPS if work > 1e7 else 1
        for part in range(rounds * steps):
            if self.over(self.first.value):
                break
            heats = np.geomspace(_reheated(hot, part // steps, rounds), cold, steps + 1)
            self.first.cool(heats[part % steps], heats[part % steps + 1], work / (rounds * steps))
            self.progress(done + (1 - done) * (part + 1) / (rounds * steps))

    def _until_deadline(self, hot: float, cold: float, rounds: int, part: float = 1.0) -> None:
        """On two threads, of which the one behind takes the other's best plan in the second half."""
        first, began, stop = self.first, clock.seconds(), threading.Event()
        team, seconds = [first], part * (self.deadline - began)
        if (os.cpu_count() or 1) > 1 and not P.get("single"):
            team.append(Annealer(first.shop, first.limits, first.openings, self.seed + 1))
            team[1].search.state[:] = first.search.state
            team[1].adopt(first.best)

        def work_until(annealer: Annealer, until: float) -> None:
            work = 20.0 * len(first.shop.tasks)
            while not stop.is_set() and (now := clock.seconds()) < until:
                cycle, share = divmod((now - began) / seconds * rounds, 1)
                heat = _reheated(hot, int(cycle), rounds)
                annealer.cool(*[heat * (cold / heat) ** share] * 2, work)
                wanted = min(0.02, seconds / (rounds * 20))
                work = max(100.0, work * min(2.0, wanted / max(1e-6, clock.seconds() - now)))
                if self.over(annealer.value):
                    stop.set()

        with ThreadPoolExecutor(1) as pool:
            for tenth in range(1, 11):
                helping = [pool.submit(work_until, other, began + seconds * tenth / 10) for other in team[1:]]
                work_until(first, began + seconds * tenth / 10)
                for each in helping:
                    each.result()
                self.progress(tenth / 10)
                ahead, *behind = sorted(team, key=lambda each: each.value)
                for other in behind if tenth == 10 or (tenth >= 5 and rounds == 1) else ():
                    other.adopt(ahead.best)


def _rounds(work: float, tasks: int) -> int:
    """A small problem is cooled many times, which finds more than cooling it once and slowly."""
    return int(np.clip(work / (P.get("round", 3000) * tasks**2 + 1), 1, 60))


def _reheated(hot: float, round_: int, rounds: int) -> float:
    return float(hot * 10 ** (round_ % 3)) if rounds > 3 else hot
