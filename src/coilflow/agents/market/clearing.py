"""How a stage's plants clear the bids. They know their own rules, and of the lots only their steel."""

from dataclasses import replace

import numpy as np

from coilflow.agents.market.messages import Bids, Enquiry, Quotes, Sequences
from coilflow.agents.market.packing import as_column, as_sequences, written_from
from coilflow.model.coils import Coil
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expect_line
from coilflow.model.routes import RouteStep
from coilflow.model.site import Site
from coilflow.model.situation import OpenCoil, Situation
from coilflow.model.step import step_cost
from coilflow.planners.search import tables
from coilflow.planners.search.annealer import ONE_STAGE, Annealer, alone
from coilflow.planners.search.catalogue import Catalogue
from coilflow.planners.search.choices import write_as_timed
from coilflow.planners.search.coil_table import CoilTable
from coilflow.planners.search.cooling import COLD, HOT
from coilflow.planners.search.lots import Lots
from coilflow.planners.search.problem import TIE, option_table
from coilflow.planners.search.request import Caution
from coilflow.planners.search.site_tables import LineTables, tariff_table
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Shop, Table
from coilflow.planners.tuning import MARKET


class StageClearing:
    """Parallel lines clear together, as one combinatorial auction."""

    def __init__(self, floor: Floor, stage: int) -> None:
        self._site, self._stage = floor.site, stage
        own = Site((floor.site.stages[stage],), floor.site.transport)
        self._catalogue = Catalogue(replace(floor.scenario, site=own))
        self.negotiation = ""

    def open(self, floor: Floor, enquiry: Enquiry) -> None:
        """Works out what each lot would take and cost on each line."""
        scales, catalogue = enquiry.scales, self._catalogue
        coils = [self._entering(floor, name) for lot in enquiry.lots for name in lot]
        catalogue.keep_only(coils)
        lines = {line.name: expect_line(floor, line.name)[0] for line in catalogue.lines}
        table = CoilTable(Situation(catalogue.scenario, floor.now, (), lines), catalogue, coils)
        sizes = np.array([len(lot) for lot in enquiry.lots])
        lots = Lots(np.arange(len(coils)), np.cumsum(sizes) - sizes)
        site = LineTables(table, Caution(buffer=scales.buffer, starving=scales.starving))
        site.lines["frozen"] = enquiry.frozen
        site.lines["hour_price"] = enquiry.hour_prices
        site.lines["resumes"] = enquiry.resumes
        self._shop = alone(
            Shop(
                goal=_goal(floor, enquiry),
                tasks=self._tasks(floor, enquiry),
                options=option_table(table, lots, site, table.able[lots.heads]),
                lines=site.lines,
                changes=table.changes,
                spans=site.spans,
                free=site.free,
                feeds=site.feeds,
                tariff=tariff_table(floor.scenario.tariff.money),
                stages=np.zeros(1, tables.STAGE),
            )
        )
        self._openings, self._scales = site.openings, scales
        self.negotiation = enquiry.negotiation

    def clear(self, bids: Bids) -> Quotes:
        """The sequences that cost the lines and the lots least together, as far as the work allows."""
        shop, how = self._with_bids(bids), bids.clearing
        mix = ONE_STAGE._replace(across_lines=0.0) if MARKET.private_lines else ONE_STAGE
        annealer = Annealer(shop, tables.no_limits(), self._openings, how.seed, mix)
        dates = np.maximum(shop.tasks["by"], shop.tasks["ready"])
        self._place(annealer, bids, dates if how.by_date else None)
        if how.work and not shop.tasks["firm"].all():
            if self._stage and not how.by_date:
                self._fall_into_step(annealer, bids)
            self._anneal(annealer, bids)
        return self._quotes(annealer, bids)

    def _place(self, annealer: Annealer, bids: Bids, dates: Table | None) -> None:
        missing = _begin_from(annealer, bids.sequences, dates)
        if not bids.clearing.places_all:
            missing = missing[:0]
        # Where most lots are new, the first to be placed must leave time for the others.
        mostly_new = 2 * len(missing) > len(annealer.shop.tasks)
        annealer.complete(missing, MARKET.haste * self._scales.unit * mostly_new)

    def _fall_into_step(self, annealer: Annealer, bids: Bids) -> None:
        """After the stage before has changed much, the order of arrival may be the better start."""
        standing, value = annealer.best.copy(), annealer.value
        _begin_from(annealer, as_sequences(standing), annealer.shop.tasks["ready"])
        annealer.complete()
        if annealer.value >= value:
            annealer.best[:] = standing
            annealer.complete()

    def _anneal(self, annealer: Annealer, bids: Bids) -> None:
        how, unit = bids.clearing, self._scales.unit
        if len(annealer.shop.tasks) > MARKET.few_lots:
            annealer.cool(how.hot * unit, how.cold * unit, how.work)
        else:  # lateness may outweigh any changeover, so the scale is sampled
            scale = annealer.small_worsening(0.0) or unit
            for heat in (10.0, 1.0):
                annealer.cool(heat * HOT * scale, COLD * scale, how.work / 2)
        annealer.complete()
        write_as_timed(annealer.shop, annealer.plan, annealer.best)

    def _entering(self, floor: Floor, name: str) -> OpenCoil:
        """The coil as it will reach this stage. Its times come with the bids."""
        status = floor.coils[name]
        coil: Coil = status.coil
        for step in status.steps:
            if step.stage == self._stage:
                return OpenCoil(coil, (RouteStep(0, step.lines),), 0.0, 0.0)
            coil = self._site.stages[step.stage].deliver(coil)
        raise LookupError(f"coil {name} does not come to this stage")

    def _tasks(self, floor: Floor, enquiry: Enquiry) -> Table:
        count = len(enquiry.lots)
        tasks = np.zeros(count, tables.TASK)
        tasks["lot"] = np.arange(count)
        for name in ("previous", "next", "onward", "was_after"):
            tasks[name] = NONE
        tasks["not_before"] = enquiry.not_before
        tasks["wait_limit"] = enquiry.wait_limit
        tasks["wait_cost"] = enquiry.wait_cost
        tasks["loss"] = enquiry.horizon_loss
        tasks["change_price"] = enquiry.change_price
        for line, entries in enumerate(enquiry.published):
            lots = np.array(entries, int) // CHOICES
            tasks["was_after"][lots] = np.append(count + line, lots)[:-1]
        return tasks

    def _with_bids(self, bids: Bids) -> Shop:
        tasks, options = self._shop.tasks.copy(), self._shop.options.copy()
        tasks["firm"][list(bids.firm)] = True
        tasks["arrives"] = bids.arrives
        tasks["ready"] = bids.first_ready
        tasks["last_ready"] = bids.last_ready
        tasks["rate"] = np.maximum(bids.hour_value, TIE * self._scales.unit)
        tasks["due"] = bids.end_by
        tasks["late_rate"] = bids.end_price
        tasks["by"] = bids.start_by
        tasks["by_price"] = bids.start_price
        surcharges = np.array(bids.surcharges).T
        options["hours"][surcharges >= NEVER] = np.inf
        options["steer"] = surcharges
        return self._shop._replace(tasks=tasks, options=options, lines=self._shop.lines.copy())

    def _quotes(self, annealer: Annealer, bids: Bids) -> Quotes:
        count = len(annealer.shop.tasks)
        ops, slack = annealer.plan.ops[:count], annealer.search.slack[:count]
        placed = ops["line"] != NONE

        def column(values: Table, unplaced: float = 0.0) -> tuple[float, ...]:
            return as_column(np.where(placed, values, unplaced))

        return Quotes(
            bids.negotiation,
            bids.round,
            as_sequences(annealer.best),
            ready=column(ops["ready"], NEVER),
            start=column(ops["start"], NEVER),
            first_end=column(ops["first_end"], NEVER),
            end=column(ops["end"], NEVER),
            cost=column(step_cost(ops.view(np.recarray))),  # type: ignore[arg-type]
            swap_cost=column(_swap_costs(annealer)),
            feed_price=column(slack["ready_flow"]),
            feed_by=column(slack["ready_latest"], NEVER),
            feed_late_price=column(slack["ready_steep"]),
            hour_price=column(slack["flow"]),
            latest_end=column(slack["latest"], NEVER),
            late_price=column(slack["steep"]),
        )


def _goal(floor: Floor, enquiry: Enquiry) -> Table:
    goal = np.zeros(1, tables.GOAL)
    goal["now"] = floor.now
    goal["until"] = goal["horizon"] = min(floor.scenario.horizon, NEVER)
    goal["money"] = 1.0
    goal["passes_over"] = True
    goal["broken"] = enquiry.scales.broken_rule
    goal["overrun"] = enquiry.scales.overrun
    goal["buffer"] = enquiry.scales.buffer
    return goal


def _begin_from(annealer: Annealer, sequences: Sequences, dates: Table | None) -> Table:
    """Gives the lines these sequences, perhaps in the order of dates. Returns the lots without a place."""
    tasks, able = annealer.shop.tasks, annealer.shop.options["hours"] < NEVER
    missing, rows = np.ones(len(tasks), bool), []
    for line, standing in enumerate(sequences):
        entries = np.array(standing, int)
        entries = entries[able[entries // CHOICES, line]]
        if dates is not None:
            only_here = missing & able[:, line] & (able.sum(axis=1) == 1)
            only_here[entries // CHOICES] = False
            entries = _sorted(annealer.shop, line, entries, np.flatnonzero(only_here) * CHOICES, dates)
        missing[entries // CHOICES] = False
        rows.append(entries)
    annealer.best[:] = written_from(rows, annealer.best.shape[1])
    return np.flatnonzero(missing)


def _sorted(shop: Shop, line: int, entries: Table, new: Table, dates: Table) -> Table:
    """With the new entries. The head of the sequence stays, as far as it is frozen or steady."""
    held = (shop.tasks["change_price"] > 0) | shop.tasks["firm"]
    steady = int(np.argmin(np.append(held[entries // CHOICES], False)))
    kept = max(shop.lines[line].frozen, steady)
    free = np.append(entries[kept:], new)
    lots = free // CHOICES
    return np.append(entries[:kept], free[_by_date(dates[lots], shop.tasks["firm"][lots])])


def _by_date(dates: Table, firm: Table) -> Table:
    """An order of the lots by date, in which the firm ones keep theirs."""
    order = np.argsort(dates, kind="stable")
    order[firm[order]] = np.flatnonzero(firm)
    return order


def _swap_costs(annealer: Annealer) -> Table:
    """By lot, from the changeovers alone. A pair that a hard rule forbids counts as never."""
    shop, plan = annealer.shop, annealer.plan
    costs = np.zeros(len(shop.tasks))
    for number, line in enumerate(shop.lines):
        order = plan.order[number, : plan.sequences[number].length + 1]
        if line.batch or len(order) < 3:
            continue
        rows, kinds = plan.ops["row"][order], plan.ops["kind"][order]

        def cost(before: Table, after: Table, roll_cost: float = line.roll_cost) -> Table:
            change = shop.changes[before + after]
            return np.asarray(
                np.minimum(np.minimum(change["cost"], roll_cost + change["lasting_cost"]), NEVER)
            )

        more = cost(rows[:-2], kinds[2:]) + cost(rows[2:], kinds[1:-1])
        more -= cost(rows[:-2], kinds[1:-1]) + cost(rows[1:-1], kinds[2:])
        more[:-1] += cost(rows[1:-2], kinds[3:]) - cost(rows[2:-1], kinds[3:])
        costs[order[1:-1]] = more
    return costs
