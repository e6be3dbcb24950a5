"""Drives the compiled search: completes the start, finds a temperature, and cools."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from coilflow.planners.search.annealing import ANNEAL, COMPLETE, TIME, run
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.request import Effort
from coilflow.planners.search.tables import CHOICES, NEVER, Plan, Table, new_search

P = {k: float(v) for k, v in (kv.split("=") for kv in os.environ.get("P", "").split(",") if kv)}
WORK_PER_TASK = 10_000
"""The usual effort. A unit of work is about one operation timed."""
STEPS = 30
SAMPLES = 120
INTERPRETED_TASKS = 150
"""Up to this many, timing a plan in plain Python is quicker than loading compiled code."""
NO_TASKS = np.zeros(0, np.int64)


class Annealer:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.plan, self.exact = problem, problem.new_plan(), problem.new_plan()
        self.limits = problem.limits._replace(
            **{
                name: getattr(problem.limits, name).copy()
                for name in ("moves", "counts", "bands", "earliest_end")
            }
        )
        self.search = new_search(problem.shop, self.plan, seed)
        self.state = self.search.state[0]
        shop = problem.shop
        in_line = len(shop.stages) > 1 and len(shop.lines) <= 1.2 * len(shop.stages)
        self.state.in_order, self.state.order_share = (
            in_line,
            P.get("order", 0.85 if in_line else 0.1 * (len(shop.stages) > 1)),
        )
        self.state.share = P.get("share", 0.85 if in_line else 0.5 if len(shop.stages) > 1 else 0.2)
        self.state.slight = P.get("slight", 0.3)
        self.state.ruin, self.state.unchecked_most = (
            P.get("ruin", 8 if in_line else 5),
            1 + len(shop.tasks) // 100,
        )

    def timed(self) -> Plan:
        """The best sequences, timed within the limits."""
        if len(self.problem.shop.tasks) <= INTERPRETED_TASKS and not _kernel_loaded():
            run(TIME, self.problem.shop, self.limits, self.plan, self.exact, self.search, NO_TASKS, 0.0)
        else:
            self._call(TIME)
        return self.exact

    def complete(self, open_tasks: Table) -> None:
        """Coils that are furthest on come first, and then the urgent ones."""
        tasks = self.problem.shop.tasks[open_tasks]
        latest = np.minimum(tasks["due"] - tasks["lead"], tasks["ready"] + 1000 - tasks["lead"])
        # Lots that are yet to come need the lines too, so for now a lot also pays for ending late.
        rates, goal = self.problem.shop.tasks["rate"], self.problem.shop.goal[0]
        usual = rates.copy()
        rates += P.get("haste", 0.5) * goal.money * self.problem.modest * (len(self.problem.shop.lines) > 1)
        self._call(COMPLETE, open_tasks[np.lexsort((latest, tasks["ready"], -tasks["stage"]))])
        rates[:] = usual
        self._call(COMPLETE)

    def settle(self) -> None:
        """Takes over what timing within the limits put out of turn, and drops roll changes that are forced."""
        exact, best = self.timed(), self.search.best
        tasks = self.problem.sequences(exact)[0]
        if len(tasks) == best[:, 0].sum():
            held = np.arange(1, best.shape[1]) <= best[:, :1]
            best[:, 1:][held] = tasks * CHOICES + self.problem.choices(exact)[tasks]
            self._call(COMPLETE)

    def temperature(self) -> float:
        """A worsening that is small for this problem, from a sample of moves that are all taken back."""
        search, tasks = self.search, len(self.problem.shop.tasks)
        self.search = search._replace(samples=np.zeros(SAMPLES))
        self.state.temperature, self.state.sampled = NEVER**2, 0
        slight, self.state.slight = self.state.slight, 0.0
        for _ in range(8):
            if self.state.sampled < SAMPLES // 2:
                self._call(ANNEAL, work=60.0 * tasks + 3000)
        self.state.slight = slight
        samples, self.search = self.search.samples[: self.state.sampled], search
        # Differences that only break ties say nothing of the scale.
        samples = samples[samples > 1e-3 * np.quantile(samples, 0.7)] if len(samples) else samples
        return float(np.quantile(samples, P.get("q", 0.25))) if len(samples) else 1e-3 * self.problem.modest

    def cool(self, temperature: float, work: float) -> None:
        self.state.temperature = temperature
        self._call(ANNEAL, work=work)

    def adopt(self, best: Table) -> None:
        self.search.best[:] = best
        self._call(COMPLETE)

    def _call(self, job: int, open_tasks: Table = NO_TASKS, work: float = 0.0) -> None:
        from coilflow.planners.search.kernel import call

        call(job, self.problem.shop, self.limits, self.plan, self.exact, self.search, open_tasks, float(work))


def _kernel_loaded() -> bool:
    import sys

    return "coilflow.planners.search.kernel" in sys.modules


def usual_work(tasks: int) -> float:
    return WORK_PER_TASK * tasks * min(1.0, tasks / 8) + min(3e6, 300 * tasks**3)


def anneal(
    first: Annealer,
    effort: Effort,
    deadline: float,
    seed: int,
    over: Callable[[float], bool],
    progress: Callable[[float], None],
) -> None:
    """Leaves the best plan in `first`. `over` is asked with the best value so far."""
    tasks = len(first.problem.shop.tasks)
    first.state.focus = effort.focus
    scale = first.temperature()
    hot, cold = scale * effort.heat * P.get("hot", 0.3), scale * P.get("cold", 0.02)
    if os.environ.get("V"):
        print("scale", scale, "modest", first.problem.modest, "tasks", tasks, "start", first.state.best)
    if effort.seconds is None:
        work = effort.work * usual_work(tasks)
        rounds = _rounds(work, tasks)
        for done in range(rounds * STEPS):
            if over(first.state.best):
                break
            heat = hot * (10 ** (done // STEPS % 3) if rounds > 1 else 1)
            first.cool(heat * (cold / heat) ** (done % STEPS / (STEPS - 1)), work / (rounds * STEPS))
            progress((done + 1) / (rounds * STEPS))
        return
    team = [first]
    if (os.cpu_count() or 1) > 1 and not P.get("single"):
        team.append(Annealer(first.problem, seed + 1))
        team[1].adopt(first.search.best)
    rounds, began = _rounds((deadline - time.monotonic()) * 3e7, tasks), time.monotonic()
    stop = threading.Event()

    def work_until(annealer: Annealer, until: float) -> None:
        work = 20.0 * tasks
        while not stop.is_set() and (now := time.monotonic()) < until:
            cycle, share = divmod((now - began) / (deadline - began) * rounds, 1)
            heat = hot * (10 ** (int(cycle) % 3) if rounds > 3 else 1)
            annealer.cool(heat * (cold / heat) ** share, work)
            slice_seconds = min(0.02, (deadline - began) / (rounds * STEPS))
            work = max(100.0, work * min(2.0, slice_seconds / max(1e-6, time.monotonic() - now)))
            if over(annealer.state.best):
                stop.set()

    with ThreadPoolExecutor(1) as pool:
        for part in range(1, 11):
            until = began + (deadline - began) * part / 10
            helping = [pool.submit(work_until, other, until) for other in team[1:]]
            work_until(first, until)
            for each in helping:
                each.result()
            progress(part / 10)
            ahead, *behind = sorted(team, key=lambda each: each.state.best)
            for other in behind if part == 10 or (part >= 5 and rounds == 1) else ():
                other.adopt(ahead.search.best)


def _rounds(work: float, tasks: int) -> int:
    """A small problem is cooled many times, which finds more than cooling it once and slowly."""
    return int(np.clip(work / (P.get("round", 3000) * tasks**2 + 1), 1, 60))
