"""One annealer: a plan in the compiled search's hands."""

import sys
from typing import NamedTuple

import numpy as np

from coilflow.planners.search.annealing import ANNEAL, COMPLETE, TIME, run
from coilflow.planners.search.choices import write_as_timed
from coilflow.planners.search.tables import NEVER, STAGE, Limits, Plan, Shop, Table, new_plan, new_search

SAMPLES = 120
SLIGHT = 0.1
"""In temperatures: a change too small to be worth retiming a large plan for."""
INTERPRETED_TASKS = 150
"""Up to this many, timing a plan in plain Python is quicker than loading compiled code."""
NO_TASKS = np.zeros(0, np.int64)


class Mix(NamedTuple):
    """Which moves are made."""

    reinserting: float  # the share of the work; the rest exchanges stretches within a stage
    in_order: float  # the share of reinsertions that keep one order through the stages
    ruin: float  # the most lots taken out at once
    overtaking: float = 0.0  # the share of all moves
    across_lines: float = 0.6  # the share of exchanges that are tried with any line of the stage


WORKS, FLOW_SHOP = Mix(0.6, 0.05, 4), Mix(0.85, 0.85, 8)
ONE_STAGE, ONE_LINE = Mix(0.15, 0.0, 4), Mix(0.5, 1.0, 24)
ONE_ORDER, OVERTAKING = Mix(1.0, 1.0, 8), Mix(0.0, 1.0, 8, 0.99)


def alone(shop: Shop) -> Shop:
    """A shop that holds the tasks and lines of one stage, made into a works of that stage only."""
    count, stages = len(shop.lines), np.zeros(1, STAGE)
    stages["line_to"] = count
    stages["room"] = np.inf
    goal, lines = shop.goal.copy(), shop.lines.copy()
    goal["limited"] = goal["ship_complete"] = lines["stage"] = 0
    return shop._replace(goal=goal, lines=lines, feeds=np.ones((count, count), bool), stages=stages)


class Annealer:
    """`best` holds the best sequences so far, written down. Put a start there, and then `complete` it."""

    def __init__(
        self, shop: Shop, limits: Limits, openings: Table, seed: int, mix: Mix | None = None
    ) -> None:
        self.shop, self.openings = shop, openings
        self.plan, self.exact = new_plan(shop, openings), new_plan(shop, openings)
        own = {name: getattr(limits, name).copy() for name in ("moves", "counts", "bands")}
        self.limits, self.search = limits._replace(**own), new_search(shop, self.plan, seed)
        self.state, self.best = self.search.state[0], self.search.best
        state, lines, stages = self.state, shop.lines, len(shop.stages)
        plain = not (lines["batch"] | (lines["counters"] > 0) | (lines["bridge"] < NEVER)).any()
        state.one_order = (
            mix is None
            and plain
            and len(lines) == stages
            and len(shop.tasks) == stages * len(shop.options)
            and not shop.goal[0].optional
            and lines["frozen"].max() == lines["frozen"].min()
        )
        state.in_order = state.one_order or (stages > 1 and len(lines) <= 1.2 * stages)
        state.unchecked_most, state.slight = 1 + len(shop.tasks) // 100, SLIGHT
        by_shape = (ONE_STAGE, ONE_LINE) if stages == 1 else (WORKS, FLOW_SHOP)
        self.use(mix or by_shape[bool(state.in_order)])

    def use(self, mix: Mix) -> None:
        self.state.share = mix.reinserting
        self.state.order_share = mix.in_order
        self.state.ruin = mix.ruin
        self.state.overtaking = mix.overtaking
        self.state.across_lines = mix.across_lines

    def twin(self, seed: int) -> "Annealer":
        twin = Annealer(self.shop, self.limits, self.openings, seed)
        twin.search.state[:] = self.search.state
        twin.adopt(self.best)
        return twin

    @property
    def value(self) -> float:
        return float(self.state.best)

    def timed(self) -> Plan:
        """The best sequences, timed within the limits."""
        if len(self.shop.tasks) <= INTERPRETED_TASKS and f"{__package__}.kernel" not in sys.modules:
            run(TIME, self.shop, self.limits, self.plan, self.exact, self.search, NO_TASKS, 0.0)
        else:
            self._call(TIME)
        return self.exact

    def complete(self, open_tasks: Table = NO_TASKS, haste: float = 0.0) -> None:
        """Inserts these tasks and their lots' later ones: those furthest on first, then by arrival and date.

        Lots that are yet to be inserted need the lines too. So meanwhile each task pays `haste` per hour,
        and idle time is free, as it may still be filled.
        """
        if len(open_tasks):
            tasks, lines = self.shop.tasks, self.shop.lines
            rates, prices, new = tasks["rate"].copy(), lines.copy(), tasks[open_tasks]
            if haste:
                tasks["rate"] += haste
                lines["stop_cost"] = lines["idle_cost"] = lines["exposure"] = lines["hour_price"] = 0.0
            # Of equal places a lot takes the first, so like lots end up in the order of their names.
            turns = np.lexsort((-open_tasks, new["due"] - new["lead"], new["ready"], -new["stage"]))
            self._call(COMPLETE, open_tasks[turns])
            if not haste:
                return
            tasks["rate"], lines[:] = rates, prices
        self._call(COMPLETE)

    def settle(self) -> None:
        """Takes over what timing within the limits put out of turn, and unmarks forced roll changes."""
        if write_as_timed(self.shop, self.timed(), self.best):
            self.complete()

    def adopt(self, written: Table) -> None:
        self.best[:] = written
        self._call(COMPLETE)

    def small_worsening(self, usual: float) -> float:
        """From a sample of moves that are all taken back."""
        search, state = self.search, self.state
        self.search, slight = search._replace(samples=np.zeros(SAMPLES)), state.slight
        state.temperature, state.cold, state.sampled, state.slight = NEVER**2, 0.0, 0, 0.0
        for _ in range(8):
            if state.sampled < SAMPLES // 2:
                self._call(ANNEAL, work=60.0 * len(self.shop.tasks) + 3000)
        samples, self.search, state.slight = self.search.samples[: state.sampled], search, slight
        # Differences that only break ties say nothing of the scale.
        if usual:
            samples = samples[(samples > 3e-3 * usual) & (samples < 1e3 * usual)]
        samples = samples[samples > 1e-3 * np.quantile(samples, 0.7)] if len(samples) else samples
        return float(np.quantile(samples, 0.25)) if len(samples) else 0.0

    def cool(self, hot: float, cold: float, work: float) -> None:
        self.state.temperature, self.state.cold = hot, cold
        self._call(ANNEAL, work=work)

    def _call(self, job: int, open_tasks: Table = NO_TASKS, work: float = 0.0) -> None:
        from coilflow.planners.search.kernel import call

        call(job, self.shop, self.limits, self.plan, self.exact, self.search, open_tasks, float(work))
