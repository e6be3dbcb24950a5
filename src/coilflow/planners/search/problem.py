"""From coils, lots and a goal to the tables that the compiled search reads, and back to placements."""

import numpy as np

from coilflow.model.clock import DAY
from coilflow.model.step import AS_NEEDED
from coilflow.planners.search import tables
from coilflow.planners.search.catalogue import AMOUNTS, FEE, HOURS, MWH
from coilflow.planners.search.choices import choices_made, held_tasks
from coilflow.planners.search.coil_table import CoilTable, Placements
from coilflow.planners.search.lots import Lots
from coilflow.planners.search.request import Goal
from coilflow.planners.search.site_tables import LineTables, band_tables, stage_tables, tariff_table
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Limits, Plan, Shop, Table

TIE = 1e-5
"""Of a modest transition, per hour of an operation's end: of two plans of one cost, the earlier wins."""
CAUTION = 0.15
"""The share of its lateness that a coil pays within the margin before its due date."""
UNFINISHED = 30.0
"""In modest transitions: what a coil that ends after the horizon costs, unless the goal `finishes_first`."""
BALANCE = 0.3
"""The weight of the lines' mean end, beside the makespan."""


class Problem:
    def __init__(self, table: CoilTable, lots: Lots, goal: Goal, site: LineTables, able: Table) -> None:
        self.table, self.lots, self.goal, self.site = table, lots, goal, site
        self.lot, self.stage = np.nonzero(table.visits[lots.heads])
        self.head = lots.heads[self.lot]  # each task's first coil
        self.task_of = np.full((len(lots.firsts), table.visits.shape[1]), NONE)
        self.task_of[self.lot, self.stage] = np.arange(len(self.lot))
        options = option_table(table, lots, site, able[lots.heads])
        tasks = self._tasks(options)
        self.margin = self._margins(tasks)
        stages, moves = stage_tables(table, goal, tasks, site.stays)
        bands, counted = band_tables(table, goal.quotas)
        tariff, lines = tariff_table(table.situation.scenario.tariff.money), site.lines.copy()
        self.shop = Shop(
            np.zeros(1, tables.GOAL),
            tasks,
            options,
            lines,
            table.changes,
            site.spans,
            site.free,
            site.feeds,
            tariff,
            stages,
        )
        in_band = np.ascontiguousarray(counted[:, lots.heads])
        self.limits = Limits(moves, moves.copy(), np.zeros(len(stages), int), bands, in_band)
        self.modest, self.dearest = self._scales()
        # What temperatures and the sweeps' prices are shares of.
        self.unit = goal.money * self.modest if goal.money >= 1 else goal.usual_change or self.modest
        self._weigh()

    def _tasks(self, options: Table) -> Table:
        table, lots, lot, stage = self.table, self.lots, self.lot, self.stage
        scenario, stages = table.situation.scenario, table.catalogue.site.stages
        tasks, numbers = np.zeros(len(lot), tables.TASK), np.arange(len(lot))
        first, last = np.diff(lot, prepend=NONE) != 0, np.diff(lot, append=NONE) != 0
        tasks["lot"], tasks["stage"], tasks["order"] = lot, stage, table.order[self.head]
        tasks["previous"], tasks["next"] = (
            np.where(first, NONE, numbers - 1),
            np.where(last, NONE, numbers + 1),
        )
        tasks["onward"] = np.where(last, NONE, np.roll(stage, -1))
        tasks["gap"] = ~first * np.array([scenario.site.gap(index) for index in range(len(stages))])[stage]
        tasks["ready"], tasks["last_ready"] = (
            table.ready[self.head],
            lots.reduce(np.maximum, table.ready)[lot],
        )
        tasks["arrives"] = lots.reduce(np.minimum, table.arrives)[lot]
        tasks["weight"] = lots.reduce(np.add, table.weights)[lot, stage]
        tasks["delivers"] = ~last * np.roll(tasks["weight"], -1)
        listed = lots.reduce(np.add, table.listed)[lot] * last
        tasks["due"], tasks["released"] = table.due[self.head], table.release[self.head]
        tasks["late_rate"] = (
            scenario.lateness_cost * listed * table.priority[self.head] * (tasks["due"] < NEVER)
        )
        tasks["hold_rate"] = scenario.holding_cost * listed / DAY
        waits = np.array(
            [(s.max_wait.time, s.max_wait.cost_per_t) if s.max_wait else (NEVER, 0) for s in stages]
        )
        tasks["wait_limit"], tasks["wait_cost"] = waits[stage, 0], waits[stage, 1] * tasks["weight"]
        tasks["by"], tasks["was_after"] = NEVER, NONE
        # A lot's stages overlap, so each adds only its last coil's time.
        least = table.by_stage(np.minimum, np.where(options["hours"] < NEVER, options["tail"], np.inf))
        through = np.cumsum(least[lot, stage] + tasks["gap"])
        tasks["lead"] = through[np.flatnonzero(last)][np.cumsum(first) - 1] - through
        return tasks

    def _margins(self, tasks: Table) -> Table:
        """By task: what its lot earns, if the task finishes it."""
        kept = np.array([1 - stage.yield_loss for stage in self.table.catalogue.site.stages])
        earned = tasks["weight"] * kept[self.stage] * self.table.margin_per_t[self.head]
        return np.where(tasks["next"] == NONE, earned, 0.0)

    def _scales(self) -> tuple[float, float]:
        """The cost of a modest transition, and of the dearest single thing. Both scale with the prices."""
        shop, costs = self.shop, []
        for line in np.flatnonzero(~shop.lines["batch"]).tolist():
            options = shop.options[:, line]
            sample = options[options["hours"] < NEVER][:: 1 + len(options) // 24]
            costs.append(shop.changes["cost"][sample["row"][:, None] + sample["kind"]].ravel())
        found = np.concatenate([*costs, shop.lines["roll_cost"]])
        found = found[(found > 0) & (found < np.inf)]
        rates = (shop.tasks["late_rate"] + shop.tasks["hold_rate"])[shop.tasks["next"] == NONE]
        others = [
            rates.max(initial=0.0) * DAY,
            shop.tasks["wait_cost"].max(initial=0.0),
            (shop.lines["stop_cost"] + DAY * shop.lines["idle_cost"]).max(),
            (shop.lines["price"] * shop.lines["least"]).max(),
            (shop.options["fee"] + shop.options["mwh"] * np.abs(shop.tariff["price"]).max()).max(initial=0.0),
        ]
        dearest = float(max(found.max(initial=0.0), *others)) or 1.0
        return float(np.quantile(found, 0.15)) if len(found) else dearest / 100, dearest

    def _weigh(self) -> None:
        goal, table, tasks, row = self.goal, self.table, self.shop.tasks, self.shop.goal[0]
        scenario, coils, priority = (
            table.situation.scenario,
            self.lots.sizes[self.lot],
            table.priority[self.head],
        )
        forced_from = scenario.planning.mid.forced_priority
        forced = coils * (priority >= forced_from) if forced_from is not None else 0
        tasks["rate"] = coils * (goal.completion + goal.urgency * priority) + goal.money * TIE * self.modest
        earned = goal.money * np.maximum(0.0, self.margin)
        tasks["rate"] += goal.time_value * earned
        tasks["loss"] = goal.throughput * tasks["weight"] + goal.forced * forced
        late = np.maximum(0.0, scenario.horizon - tasks["due"])
        tasks["unfinished"] = tasks["late_rate"] * late + tasks["hold_rate"] * (
            scenario.horizon - tasks["released"]
        )
        span = max(DAY, min(scenario.horizon, 30 * DAY))
        heaviest = goal.money * self.dearest * 20 + span * (tasks["rate"].sum() + goal.makespan)
        if goal.optional:
            tasks["loss"] += goal.urgency * coils * priority * (goal.until + DAY) + goal.money * self.margin
            # Only so that the search knows which of the tasks left out are nearest to fitting.
            row.overrun = 1e-5 * goal.usual_change
        elif goal.until < NEVER:
            # A lot with a margin loses that. Any other is to be finished at all costs.
            per_coil = heaviest if goal.finishes_first else goal.money * UNFINISHED * self.modest
            tasks["loss"] = np.where(earned > 0, earned, per_coil * coils * (tasks["next"] == NONE))
            row.overrun = earned[earned > 0].min(initial=per_coil) / (10 * DAY)
        row.broken = 30 * (
            heaviest + tasks["loss"].max(initial=0.0) + goal.shortfall * tasks["weight"].max(initial=0.0)
        )
        row.now, row.until, row.optional = table.situation.now, min(goal.until, NEVER), goal.optional
        row.money, row.makespan, row.balance, row.shortfall = (
            goal.money,
            goal.makespan,
            BALANCE * goal.makespan,
            goal.shortfall,
        )
        row.buffer, row.margin, row.caution = goal.caution.buffer, goal.caution.margin, CAUTION * goal.money
        row.horizon = scenario.horizon
        row.ship_complete = scenario.ship_complete
        row.limited = self.shop.stages["limited"].any() or len(self.limits.bands) > 0

    def written(self, placed: Placements, into: Table) -> Table:
        """Writes the placements down as the search does. Returns each lot's first task without a place."""
        at = self.head, self.stage
        line = placed.line[at]
        known = np.flatnonzero(line != NONE)
        known = known[np.lexsort((placed.rank[at][known], line[known]))]
        into[:, 0] = np.bincount(line[known], minlength=len(into))
        place = np.arange(len(known)) - (np.cumsum(into[:, 0]) - into[:, 0])[line[known]] + 1
        into[line[known], place] = known * CHOICES + placed.choice[at][known]
        previous = self.shop.tasks["previous"]
        return np.flatnonzero((line == NONE) & ((previous == NONE) | (line[previous] != NONE)))

    def placements(self, plan: Plan) -> Placements:
        """A timed plan, coil by coil. A continuous line waits until a lot can run without gaps."""
        lots, placed, ops = self.lots, Placements.empty(self.table.visits.shape), plan.ops
        tasks, choices = held_tasks(plan)[0], choices_made(self.shop, plan)
        sizes = lots.sizes[self.lot[tasks]]
        of_coil, within = (
            np.repeat(tasks, sizes),
            np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes),
        )
        at = lots.members[lots.firsts[self.lot[of_coil]] + within], self.stage[of_coil]
        line, start = ops["line"][of_coil], ops["start"][of_coil]
        placed.line[at], placed.rank[at], placed.start[at] = line, np.arange(len(of_coil)), start
        placed.choice[at] = np.where(within == 0, choices[of_coil], AS_NEEDED)
        holds = (self.shop.lines["bridge"][line] < NEVER) & (len(lots.firsts) < len(lots.members))
        # Not until the lot's start, as the line may well be free sooner than planned.
        gapless = np.where(ops["held"][of_coil], start, ops["ready"][of_coil])
        placed.not_before[at] = np.where(holds, gapless, self.shop.tasks["not_before"][of_coil])
        return placed


def option_table(table: CoilTable, lots: Lots, site: LineTables, able: Table) -> Table:
    """`able` is by lot and line."""
    lines = site.lines
    sums, options = lots.reduce(np.add, table.numbers), np.zeros(able.shape, tables.OPTION)
    head, tail = (table.numbers[coils, :, HOURS] for coils in (lots.heads, lots.tails))
    between = table.changes["hours"][table.rows[lots.heads] + table.kinds[lots.heads]]
    in_a_row = sums[:, :, HOURS] + between * (lots.sizes[:, None] - 1)
    options["hours"] = np.where(able, np.where(lines["batch"], head, in_a_row), np.inf)
    options["head"], options["tail"] = head, tail
    options["fee"], options["mwh"], options["amounts"] = (
        sums[:, :, FEE],
        sums[:, :, MWH],
        sums[:, :, AMOUNTS:],
    )
    options["row"], options["kind"] = table.rows[lots.heads], table.kinds[lots.heads]
    closed = site.closed[table.product[lots.heads]]
    options["closed_from"], options["closed_to"] = closed[:, :, 0], closed[:, :, 1]
    return options
