"""What the lots know: their own dates and worth, and the lines' rates and paths. No line's costs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from coilflow.agents.market.messages import Scales
from coilflow.model.site import Site
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.tables import NEVER, NONE, Table


@dataclass
class LotBook:
    """A task is a lot at one stage. Its fields are those of the search's `TASK`."""

    site: Site
    now: float
    horizon: float
    coils: list[tuple[str, ...]]  # by lot
    tasks: Table
    margin_rate: Table  # by task: what its lot loses of its margin in an hour
    hours: Table  # by lot and line; infinite where the line cannot take it
    head_hours: Table  # the same of its first coil
    surcharges: Table  # by lot and line: the price of leaving the published plan or an upper level's line
    feeds: Table  # by line and line
    stage_of: Table  # by line
    free_at: Table  # by line: when it ends the work that it has taken on, or its present stop
    frozen: Table  # by line
    hour_prices: Table  # by line
    resumes: Table  # by line
    scales: Scales
    date_margin: float  # hours to keep in hand before a due date
    caution: float  # the share of its lateness that a lot pays within that margin

    @classmethod
    def of(cls, problem: Problem) -> "LotBook":
        shop, table, lots = problem.shop, problem.table, problem.lots
        goal, situation, caution = shop.goal[0], table.situation, problem.goal.caution
        names = [table.names[coil] for coil in lots.members.tolist()]
        edges = [*lots.firsts.tolist(), len(names)]
        lines = [situation.lines[line.name] for line in table.catalogue.lines]
        return cls(
            site=table.catalogue.site,
            now=situation.now,
            horizon=float(goal.until),
            coils=[tuple(names[first:stop]) for first, stop in pairwise(edges)],
            tasks=shop.tasks,
            margin_rate=problem.goal.time_value * np.maximum(0.0, problem.margin),
            hours=shop.options["hours"],
            head_hours=shop.options["head"],
            surcharges=shop.options["steer"],
            feeds=shop.feeds,
            stage_of=shop.lines["stage"],
            free_at=np.array([line.calendar.next_up(max(situation.now, min(line.free))) for line in lines]),
            frozen=shop.lines["frozen"],
            hour_prices=shop.lines["hour_price"],
            resumes=shop.lines["resumes"],
            scales=Scales(
                float(problem.unit), float(goal.broken), float(goal.overrun), caution.buffer, caution.starving
            ),
            date_margin=float(goal.margin),
            caution=float(goal.caution),
        )

    @cached_property
    def at(self) -> dict[int, Table]:
        """By stage that any lot visits, its tasks."""
        stages = self.tasks["stage"]
        return {stage: np.flatnonzero(stages == stage) for stage in np.unique(stages).tolist()}

    @cached_property
    def last(self) -> Table:
        """By task, the one that finishes its lot."""
        count = len(self.tasks)
        finishing = np.where(self.tasks["next"] == NONE, np.arange(count), count)
        return np.asarray(np.minimum.accumulate(finishing[::-1])[::-1])

    @cached_property
    def is_continuous(self) -> Table:
        return np.array([line.is_continuous for line in self.site.lines.values()])

    @cached_property
    def is_batch(self) -> Table:
        return np.array([bool(line.batch) for line in self.site.lines.values()])

    def lines_of(self, stage: int) -> slice:
        lines = np.flatnonzero(self.stage_of == stage)
        return slice(int(lines[0]), int(lines[-1]) + 1)

    def able(self, stage: int) -> Table:
        """By task of the stage, and by line of the site."""
        return np.asarray((self.hours[self.tasks["lot"][self.at[stage]]] < NEVER) & (self.stage_of == stage))

    def feeds_only_next(self, stage: int) -> bool:
        return bool((self.tasks["onward"][self.at[stage]] == stage + 1).all())

    def has_no_order_of_its_own(self, stage: int) -> bool:
        """Its lines run any lot after any other alike."""
        lines = self.site.stages[stage].lines
        return not any(
            line.batch or line.rules.steps or line.counters or line.is_continuous for line in lines
        )
