"""A start for a flow shop: narrow beams find the guide that suits it, and wide ones follow that guide."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from coilflow.planners import clock
from coilflow.planners.search.beam import FlowShop, Found, Guide, beam_search, timed
from coilflow.planners.search.tables import NEVER, Shop, Table

MOST_SCORES = 4e6
TRIALS, TRIAL_SHARE = 12, 0.25
CELLS_PER_WORK, CELLS_PER_SCORE = 200, 12
"""A cell is one lot on one line after one front. Ranking the result costs as much as some more."""


def first_order(
    shop: Shop,
    openings: Table,
    start: Table,
    work: float,
    seconds: float | None,
    seed: int,
    over: Callable[[], bool],
) -> Table:
    """The lots in order. With `seconds` it runs on two threads, and the clock sets the widths."""
    lots, lines = shop.options.shape
    plain, draw = plain_tables(shop, openings), Random(seed)
    best, began = beam_search(plain, timed(plain, start), Guide(), lambda *_: 1), clock.seconds()
    best = min(timed(plain, start), best, key=_value)
    width = work * CELLS_PER_WORK / (lots * lots * (lines + CELLS_PER_SCORE))

    def search(guide: Guide, share: float) -> Found:
        """Within this share of the effort."""
        paced = _Paced(share * width, None if seconds is None else share * seconds, MOST_SCORES / lots, over)
        return beam_search(plain, best, guide, paced.width)

    tried = dict[Guide, float]()
    with ThreadPoolExecutor(1 if seconds is None else 2) as pool:
        while len(tried) < TRIALS * min(1.0, width / 500) and not over():
            if seconds is not None and clock.seconds() > began + TRIAL_SHARE * seconds:
                break
            leader = min(tried, key=tried.__getitem__, default=Guide())
            guides = [_near(leader, draw) if tried else leader, _near(leader, draw)]
            found = list(pool.map(search, guides, [TRIAL_SHARE / TRIALS] * 2))
            tried |= dict(zip(guides, map(_value, found), strict=True))
            best = min(best, *found, key=_value)
        share = (1 - TRIAL_SHARE) / 2 if seconds is None else 1 - (clock.seconds() - began) / seconds
        guides = sorted(tried, key=tried.__getitem__)[:2] if share > 0 and not over() else []
        return min([best, *pool.map(search, guides, [share] * 2)], key=_value).order


def _value(found: Found) -> float:
    return found.value


def _near(guide: Guide, draw: Random) -> Guide:
    return Guide(*(each * math.exp(draw.gauss(0, 0.35)) for each in guide))


class _Paced:
    """A beam's width: fixed, or so that it ends in time."""

    def __init__(self, width: float, seconds: float | None, most: float, over: Callable[[], bool]) -> None:
        self._width, self._most, self._over = width, most, over
        self._deadline = None if seconds is None else clock.seconds() + seconds
        self._asked = math.inf, 0.0

    def width(self, filled: float, held: int) -> int:
        now = clock.seconds()
        (then, before), self._asked = self._asked, (now, filled)
        if self._deadline is not None and now > then and held >= self._width / 2:
            needed = (now - then) / (filled - before) * (1 - filled)
            self._width *= min(1.2, max(0.5, (self._deadline - now) / needed))
        self._width = min(max(1.0, self._width), self._most)
        return 1 if self._over() else int(self._width)


def plain_tables(shop: Shop, openings: Table) -> FlowShop:
    """Times count from now, as single precision is quicker."""
    goal, options, lines = shop.goal[0], shop.options, shop.lines
    tasks = shop.tasks.reshape(options.shape)
    last, gaps = tasks[:, -1], tasks["gap"].T.copy()
    gaps[0] += tasks["ready"][:, 0] - goal.now
    at = np.vstack([options["row"], openings["row"]])[:, :, None] + options["kind"].T
    costs, setups = shop.changes["cost"][at], shop.changes["hours"][at]
    on_new_rolls = lines["roll_cost"][:, None] + shop.changes["lasting_cost"][at]
    new_rolls = costs > on_new_rolls
    costs = np.minimum(costs, on_new_rolls)
    costs[costs > NEVER] = 100 * (1 + costs[costs <= NEVER].max(initial=0.0))
    roll_setups = (lines["setup"] + lines["roll_hours"])[:, None] + shop.changes["lasting_hours"][at]
    setups = np.where(new_rolls, roll_setups, setups)
    columns = (
        options["hours"].T,
        gaps,
        setups if setups.any() else setups[:1],
        goal.money * costs.sum(axis=1),
        openings["end"] - goal.now,
        np.minimum(last["due"] - goal.now, NEVER),
        goal.money * last["late_rate"],
        tasks["rate"].sum(axis=1) + goal.money * last["hold_rate"],
    )
    return FlowShop._make(
        [*(np.ascontiguousarray(each, np.float32) for each in columns), float(goal.makespan)]
    )
