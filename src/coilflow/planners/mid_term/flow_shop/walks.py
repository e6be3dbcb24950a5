"""Two walks on two threads, each from a beam search of its own."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from coilflow.planners.mid_term.bounds import meets
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.flow_shop.beam import beam_starts
from coilflow.planners.mid_term.flow_shop.mirrored import HybridShop
from coilflow.planners.mid_term.flow_shop.sweeps import SWEEP, Settings, Walk
from coilflow.planners.search.tables import Table

# In mean hours of a task: each walk's beam softness, and the heat and reach from first to last.
_SOFTNESS, _HEAT, _REACH = (0.5, 1.5), (0.05, 0.005), (4.0, 1.0)
_BEAM_CELLS_PER_SECOND = 4e6
_USUAL_TASK_ROUNDS = 1e6


def least_makespan(shop: HybridShop, bound: float, budget: Budget, work: float, seed: int) -> Table:
    """Starts by stage and coil. It stops early at `bound`."""
    walkers = []
    for number, softness in enumerate(_SOFTNESS):
        walkers.append(_Walker(shop, softness, budget, np.random.default_rng([seed, number])))
        if budget.spent:
            break
    if not budget.spent:
        walkers[0].sweep(0, 0.0)
        proven = threading.Event()
        with ThreadPoolExecutor(len(walkers)) as pool:
            list(
                pool.map(
                    lambda walker: walker.anneal(
                        bound, work * _USUAL_TASK_ROUNDS / shop.hours[0].size, proven
                    ),
                    walkers,
                )
            )
    return min(walkers, key=lambda walker: walker.walk.best[0]).starts()


class _Walker:
    def __init__(
        self, shop: HybridShop, softness: float, budget: Budget, chance: np.random.Generator
    ) -> None:
        self.shop, self.budget, self.chance = shop, budget, chance
        self.unit = max(1e-6, float(shop.hours[0][shop.visits[0]].mean()))
        cells = shop.hours[0].size * shop.hours.shape[2]
        width = int(np.clip(_BEAM_CELLS_PER_SECOND * (budget.left if budget.timed else 4) / cells, 1, 300))
        share = budget.share(0.15)
        self.walk = _walk_from(shop, beam_starts(shop, width, softness * self.unit, lambda: share.spent))

    def anneal(self, bound: float, rounds: float, proven: threading.Event) -> None:
        seconds, done, at_once = self.budget.left, 0, max(1, 5_000 // self.shop.hours[0].size)
        # Without a time limit the other walk's luck must not matter, or the plan would depend on the clock.
        while done < rounds and not self.budget.spent and not (self.budget.timed and proven.is_set()):
            if meets(self.walk.best[0], bound):
                proven.set()
                return
            self.sweep(
                at_once, max(done / rounds, 1 - self.budget.left / seconds if self.budget.timed else 0.0)
            )
            done += at_once

    def sweep(self, rounds: int, progress: float) -> None:
        heat, reach = (self.unit * first * (last / first) ** progress for first, last in (_HEAT, _REACH))
        window = max(5, math.ceil(1.6 * self.shop.lines.max()))
        SWEEP(self.shop, self.walk, rounds, Settings(heat, reach, window), self.chance)

    def starts(self) -> Table:
        makespan, way = self.walk.best[0], int(self.walk.best[1])
        ends = self.walk.best_ready[1:] - self.shop.lag[way]
        starts: Table = (
            (makespan - ends + self.shop.setups[1, :, None])[::-1] if way else ends - self.shop.hours[0]
        )
        return starts


def _walk_from(shop: HybridShop, starts: Table) -> Walk:
    """As if a backward sweep had made the plan."""
    _, stages, coils = shop.hours.shape
    makespan = float((starts + shop.hours[0])[shop.visits[0]].max())
    ready = np.zeros((2, stages + 1, coils))
    ready[:, 0] = shop.release
    for stage, needs in enumerate(makespan - starts[::-1] + shop.setups[1, :, None] + shop.lag[1]):
        ready[1, stage + 1] = np.where(shop.visits[1, stage], needs, ready[1, stage])
    return Walk(
        ready,
        orders=np.argsort(np.where(shop.visits[0], -starts, np.inf), axis=1, kind="stable"),
        counts=shop.visits[0].sum(axis=1),
        keys=np.zeros(coils),
        after=np.zeros((coils + 1, shop.lines.max())),
        free=np.zeros((2, shop.lines.max())),
        best_ready=ready[1].copy(),
        best=np.array([(ready[1, -1] + shop.release[0]).max(), 1.0]),
    )
