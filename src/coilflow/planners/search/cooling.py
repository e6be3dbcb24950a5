"""How the search spends its effort: sweeps over the stages of a large works, then all stages together."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from coilflow.planners import clock
from coilflow.planners.search import annealer
from coilflow.planners.search.annealer import Annealer
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.request import Effort
from coilflow.planners.search.sweeps import Sweeper
from coilflow.planners.search.tables import CHOICES, Table

WORK_PER_TASK = 10_000
"""The usual effort. A unit of work is about one operation timed."""
WORK_PER_SECOND = 1.5e7
"""Only to choose a method for a time limit."""
LARGE, TINY = 200, 40
"""In tasks: from where stages are swept, and up to where a plan is cooled many times over."""
FEW_LOTS = 8
HOT, COLD = 0.1, 0.006
"""Temperatures, as shares of a small worsening."""
SWEEP_HOT, SWEEP_COLD, JOINT_HOT, JOINT_COLD = 1.5, 0.3, 0.3, 0.1
"""Those of a large works, in modest transitions."""
JOINT_SHARE, JOINT_TASKS = 0.25, 3000
"""Of a large works' effort, for all stages together. It shrinks beyond so many tasks, as moves get dear."""
BEAM_SHARE, ONE_ORDER_SHARE = 0.4, 0.55
"""Of a flow shop's effort: until its beam search ends, and until lots may overtake."""
BEAM_LOTS = range(4, 601)
"""Each beam first prices all pairs of lots, which takes too long for more."""


def work_for(tasks: int, effort: Effort) -> float:
    work = effort.work * (WORK_PER_TASK * tasks + min(2e6, 300 * tasks**3))
    # A tiny problem takes no time to speak of, so even a low effort should solve it.
    return max(work, min(1e6, 10_000 * tasks**2)) if work and tasks <= TINY else work


def sweeps_for(work_per_task: float, least: int) -> int:
    return int(np.clip(4 * (max(0.0, work_per_task) / WORK_PER_TASK) ** 0.5 + 0.5, least, 40))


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
        first.state.focus, work = self.effort.focus, self._work()
        if self._is_large():
            self._by_stages(open_tasks, work)
            return
        hurried = len(open_tasks) > TINY / 2 and not first.state.in_order
        first.complete(open_tasks, 0.5 * problem.modest * problem.goal.money * hurried)
        self.first.settle()
        if work <= 0 or self.over(first.value):
            return
        in_one_order = first.state.one_order and len(first.shop.stages) > 1 and tasks > TINY
        beamed = BEAM_SHARE * (in_one_order and self._start_from_beam(len(open_tasks), work))
        usual = problem.goal.usual_change
        scale = first.small_worsening(usual) or usual or problem.modest
        hot, cold = HOT * scale * self.effort.heat, COLD * scale
        if in_one_order:
            # The best common order is found first, as overtaking would spoil the quick insertions.
            first.use(annealer.ONE_ORDER)
            self._cool(3 * hot, cold, work, (beamed, ONE_ORDER_SHARE))
            first.complete()
            first.use(annealer.OVERTAKING)
            self._cool(hot, cold, work, (ONE_ORDER_SHARE, 1.0))
        else:
            self._cool(hot, cold, work, (0.0, 1.0))

    def _start_from_beam(self, new: int, work: float) -> bool:
        """Not for a plan that has a start: the beam would know nothing of what is owed to it."""
        first, (lots, lines) = self.first, self.first.shop.options.shape
        whole = (first.best[:, 0] == lots).all() and not first.shop.lines["frozen"].any()
        if new < lots or lots not in BEAM_LOTS or not whole:
            return False
        from coilflow.planners.search.first_order import first_order

        seconds = None if self.effort.seconds is None else BEAM_SHARE * (self.deadline - clock.seconds())
        kept, value, over = first.best.copy(), first.value, partial(self.over, first.value)
        start = kept[0, 1 : lots + 1] // CHOICES // lines
        order = first_order(first.shop, first.openings, start, BEAM_SHARE * work, seconds, self.seed, over)
        first.best[:, 1 : len(order) + 1] = (order * lines + np.arange(lines)[:, None]) * CHOICES
        first.complete()
        if first.value > value:
            first.adopt(kept)
        return True

    def _work(self) -> float:
        if self.effort.seconds is not None:
            return (self.deadline - clock.seconds()) * WORK_PER_SECOND
        return work_for(len(self.problem.shop.tasks), self.effort)

    def _is_large(self) -> bool:
        shop, goal = self.problem.shop, self.problem.goal
        by_sums = goal.makespan < 1 and not goal.optional and not goal.quotas
        ranked = goal.money > 1 or goal.completion > 1  # a higher rank that sweeps would not keep
        in_stages = len(shop.stages) > 1 and not self.first.state.one_order
        return by_sums and not ranked and in_stages and len(shop.tasks) > LARGE

    def _by_stages(self, open_tasks: Table, work: float) -> None:
        problem, whole, tasks = self.problem, self.first, len(self.problem.shop.tasks)
        fresh, least, best = len(open_tasks) > len(problem.lots.firsts) / 2, np.inf, whole.best.copy()
        sweeps = sweeps_for(work / tasks, 2 * fresh)
        # A few lots are best inserted through all stages at once, and many by a sweep.
        if not fresh and (not sweeps or len(open_tasks) <= FEW_LOTS):
            whole.complete(open_tasks)
            self.first.settle()
            least, best = whole.value, whole.best.copy()
        elif not fresh:
            whole.complete()
        heats = np.geomspace(SWEEP_HOT * self.effort.heat, SWEEP_COLD, sweeps + 1)
        sweeper, began, swept = (
            Sweeper(problem, whole, self.seed),
            clock.seconds(),
            (1 - JOINT_SHARE * min(1.0, JOINT_TASKS / tasks)) * bool(sweeps),
        )
        for sweep in range(sweeps):
            sweeper.sweep(heats[sweep], heats[sweep + 1], swept * max(0.0, work) / tasks / sweeps)
            whole.complete()
            self.first.settle()
            if whole.value < least:
                least, best = whole.value, whole.best.copy()
            self.progress(swept * (sweep + 1) / sweeps)
            if self.over(least) or clock.seconds() + (clock.seconds() - began) / (sweep + 1) > self.deadline:
                break
        if least < whole.value:
            whole.adopt(best)
        if work > 0:
            self._cool(JOINT_HOT * problem.unit, JOINT_COLD * problem.unit, work, (swept, 1.0))

    def _cool(self, hot: float, cold: float, work: float, part: tuple[float, float]) -> None:
        """`part` is from where to where of the whole effort. A small problem gains from many coolings."""
        (done, until), tasks = part, len(self.problem.shop.tasks)
        work *= until - done
        rounds = int(np.clip(work / ((300 if tasks <= TINY else 3000) * tasks**2), 1, 60))

        def temperature(share: float) -> float:
            round_, within = divmod(min(share, 1 - 1e-9) * rounds, 1)
            heat = hot * 10 ** (round_ % 3) if rounds > 3 else hot
            return float(heat * (cold / heat) ** within)

        if self.effort.seconds is not None:
            seconds = (self.deadline - clock.seconds()) * (until - done) / (1 - done)
            self._on_two_threads(temperature, seconds, rounds, part)
            return
        steps = rounds * (8 if work > 1e7 else 1)
        for step in range(steps):
            if self.over(self.first.value):
                break
            self.first.cool(
                temperature((step + 1e-6) / steps), temperature((step + 0.999) / steps), work / steps
            )
            self.progress(done + (until - done) * (step + 1) / steps)

    def _on_two_threads(
        self, temperature: Callable[[float], float], seconds: float, rounds: int, part: tuple[float, float]
    ) -> None:
        """In the second half of a single cooling, the one behind takes the other's best plan."""
        first, began, stop = self.first, clock.seconds(), threading.Event()
        team = [first, first.twin(self.seed + 1)] if (os.cpu_count() or 1) > 1 and seconds > 0 else [first]

        def work_until(member: Annealer, until: float) -> None:
            work, wanted = 20.0 * len(first.shop.tasks), min(0.02, seconds / (20 * rounds))
            while not stop.is_set() and (now := clock.seconds()) < until:
                heat = temperature((now - began) / seconds)
                member.cool(heat, heat, work)
                work = max(100.0, work * min(2.0, wanted / max(1e-6, clock.seconds() - now)))
                if self.over(member.value):
                    stop.set()

        with ThreadPoolExecutor(1) as pool:
            for tenth in range(1, 11):
                helping = [pool.submit(work_until, other, began + seconds * tenth / 10) for other in team[1:]]
                work_until(first, began + seconds * tenth / 10)
                for each in helping:
                    each.result()
                self.progress(part[0] + (part[1] - part[0]) * tenth / 10)
                ahead, *behind = sorted(team, key=lambda each: each.value)
                for other in behind if tenth == 10 or (tenth >= 5 and rounds == 1) else ():
                    other.adopt(ahead.best)
