"""Puts locks, the price on change and the targets of the level above into a problem's tables."""

from itertools import pairwise

import numpy as np

from coilflow.planners.search.coil_table import CoilTable, Placements
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.request import Steering
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Table
from coilflow.planners.tuning import RELEASE

GRACE = 0.5
"""Hours that a frozen coil may come late before its place counts as impossible."""


def locked_lines(table: CoilTable, steering: Steering) -> tuple[Table, Table]:
    """By coil and line, where a coil may still go; and by coil, whether it has a lock."""
    able, locked, catalogue = table.able.copy(), np.zeros(len(table.able), bool), table.catalogue
    for name, line, _ in steering.locks:
        coil, number = table.index.get(name), catalogue.number.get(line)
        if coil is not None and number is not None and able[coil, number]:
            before = able[coil].copy()
            able[coil, catalogue.stage_of == catalogue.stage_of[number]] = False
            able[coil, number], locked[coil] = True, True
            if not _prune(table, coil, able[coil]):
                able[coil] = before
    return able, locked


def _prune(table: CoilTable, coil: int, able: Table) -> bool:
    """Keeps the lines on a whole strict path. False if there is none."""
    lines, stage_of = table.catalogue.lines, table.catalogue.stage_of
    stages = [np.flatnonzero(able & (stage_of == stage)) for stage in np.flatnonzero(table.visits[coil])]
    pairs = list(pairwise(stages))
    for earlier, later in [*pairs, *reversed(pairs)]:
        fed = np.array([[lines[a].may_feed(lines[b].name) for b in later] for a in earlier])
        fed &= able[earlier, None] & able[later]
        able[earlier], able[later] = fed.any(axis=1), fed.any(axis=0)
    return all(able[stage].any() for stage in stages)


def steer(problem: Problem, placed: Placements, steering: Steering, written: Table) -> None:
    """`written` is the start, as the search holds it."""
    _price_changes(problem, placed, steering, written)
    _aim(problem, steering)
    _pay_for_earliness(problem, steering)
    _price_line_ends(problem, steering)
    _keep_windows(problem, steering)
    _freeze(problem, placed, steering, written)
    table, tasks, lot_of = problem.table, problem.shop.tasks, problem.lots.of_coil
    for name, line, start in steering.locks:
        if start is not None and name in table.index and line in table.catalogue.number:
            stage = table.catalogue.stage_of[table.catalogue.number[line]]
            if (task := problem.task_of[lot_of[table.index[name]], stage]) != NONE:
                tasks[task].not_before, tasks[task].by = start, start + 1e-6
                tasks[task].by_price = problem.shop.goal[0].broken / 10


def _sequence(written: Table, line: int) -> Table:
    return np.asarray(written[line, 1 : written[line, 0] + 1] // CHOICES)


def _price_changes(problem: Problem, placed: Placements, steering: Steering, written: Table) -> None:
    """A new plan moves a lot only for more than this."""
    if not steering.change_price and not steering.steadiness:
        return
    shop, start = problem.shop, placed.start[problem.head, problem.stage]
    price = steering.change_price + steering.steadiness * problem.modest * (start < steering.steady_until)
    for line, known in enumerate(problem.table.catalogue.lines):
        tasks = _sequence(written, line)
        if known.name in steering.stopped:
            continue
        shop.tasks["was_after"][tasks] = np.append(len(shop.tasks) + line, tasks)[:-1]
        shop.tasks["change_price"][tasks] = price[tasks]
        others = (shop.lines["stage"] == shop.lines[line].stage) & (np.arange(len(written)) != line)
        shop.options["steer"][problem.lot[tasks]] += price[tasks, None] * others


def _aim(problem: Problem, steering: Steering) -> None:
    """A lot follows the most pressing aim of its coils, and waits only if all of them should."""
    table, lots, tasks, catalogue = problem.table, problem.lots, problem.shop.tasks, problem.table.catalogue
    aims = [aim for aim in steering.aims if aim.coil in table.index]
    if not aims:
        return
    coils = [table.index[aim.coil] for aim in aims]
    stages = [catalogue.site.stage_index[aim.stage] for aim in aims]

    def by_coil(field: str, unset: float = 0.0) -> Table:
        values = np.full(table.visits.shape, unset)
        values[coils, stages] = np.minimum(NEVER, [getattr(aim, field) for aim in aims])
        return values

    def by_task(how: np.ufunc, values: Table) -> Table:
        return np.asarray(lots.reduce(how, values)[problem.lot, problem.stage])

    tasks["by"] = by_task(np.minimum, by_coil("by", NEVER))
    tasks["not_before"] = by_task(np.minimum, by_coil("not_before"))
    tasks["by_price"] = problem.modest * by_task(np.maximum, by_coil("hour_price"))
    tasks["by_price"] += by_task(np.add, by_coil("hour_money"))
    shared = problem.modest * by_coil("line_price") / lots.sizes[lots.of_coil, None]
    off_line = (shared + by_coil("line_money"))[:, catalogue.stage_of]
    for coil, aim in zip(coils, aims, strict=True):
        if aim.line:
            off_line[coil, catalogue.number[aim.line]] = 0.0
    problem.shop.options["steer"] += lots.reduce(np.add, off_line)


def _pay_for_earliness(problem: Problem, steering: Steering) -> None:
    table, tasks = problem.table, problem.shop.tasks
    stage_index, product = table.catalogue.site.stage_index, table.product[problem.head]
    for (stage, name), price in steering.prices.items():
        feeding = (tasks["onward"] == stage_index[stage]) & (product == table.products.get(name, NONE))
        tasks["rate"][feeding] += price * tasks["delivers"][feeding]


def _price_line_ends(problem: Problem, steering: Steering) -> None:
    for row, line in zip(problem.shop.lines, problem.table.catalogue.lines, strict=True):
        if line.name in steering.resumes:
            row.resumes = steering.resumes[line.name]
            row.hour_price = steering.hour_prices.get(line.name, 0.0)


def _keep_windows(problem: Problem, steering: Steering) -> None:
    """Without a date, an awkward lot would be put off by every plan."""
    if not steering.finish_by:
        return
    tasks = problem.shop.tasks
    ends = np.array([steering.finish_by.get(order, NEVER) for order in problem.table.orders])[tasks["order"]]
    undated = (tasks["due"] >= NEVER) & (ends < NEVER)
    tasks["due"][undated] = ends[undated]
    tasks["late_rate"][undated] = RELEASE.overdue_cost * np.maximum(0.0, problem.margin[undated])


def _freeze(problem: Problem, placed: Placements, steering: Steering, written: Table) -> None:
    """A line's first tasks keep their places, as long as each can still come about on time."""
    if steering.frozen_until < 0 and not steering.kept:
        return
    table, tasks, start = problem.table, problem.shop.tasks, placed.start[problem.head, problem.stage]
    kept = np.array([name in steering.kept for name in table.names])
    first, now = tasks["previous"] == NONE, table.situation.now
    holds = (start < steering.frozen_until) | (first & problem.lots.reduce(np.logical_or, kept)[problem.lot])
    holds &= ~first | (tasks["ready"] <= np.maximum(start, now) + GRACE + table.catalogue.site.transport.trip)
    frozen = np.zeros(len(tasks), bool)
    for number, line in enumerate(table.catalogue.lines):
        run = _sequence(written, number)
        if line.name not in steering.stopped:
            held = holds[run] & (first[run] | frozen[tasks["previous"][run]])
            count = problem.shop.lines[number].frozen = int(np.argmin(np.append(held, False)))
            frozen[run[:count]] = True
