"""What a choice is worth. Lines are timed and priced by the search's own `take` and `price`."""

from coilflow.model.calendars import uptime
from coilflow.model.clock import DAY
from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import AS_NEEDED
from coilflow.planners.mid_term.backlog.tables import (
    EXCESS,
    FAULTS,
    FORCED,
    MEASURES,
    MONEY,
    SHORTFALL,
    TONNES,
    Backlog,
    Choice,
)
from coilflow.planners.search.pricing import price
from coilflow.planners.search.stock import day_ending
from coilflow.planners.search.tables import CLOSE, NONE, Record, Shop, Table
from coilflow.planners.search.timing import ready_behind, take

FAULT_PRICE = 1e9
NOISE = 1e-6


@jitable
def score_line(shop: Shop, backlog: Backlog, choice: Choice, number: int) -> None:
    line = shop.lines[number]
    ops = backlog.ops
    row: Record = choice.by_line[number]
    for measure in range(len(row)):
        row[measure] = 0.0
    before = ops[len(shop.tasks) + number]
    not_before = 0.0
    turn = 0
    for place in range(choice.lengths[number]):
        index = choice.order[number, place]
        if index < 0:
            not_before = max(not_before, -index * DAY)
            continue
        task = shop.tasks[index]
        offer = backlog.offers[index]
        option = shop.options[task.lot, number]
        turn = 1 - turn
        op = ops[len(ops) - 1 - turn]
        take(
            shop,
            line,
            option,
            before,
            max(not_before, ready_behind(ops, task, option, before)),
            AS_NEEDED,
            op,
        )
        price(shop, ops, index, line, option, NONE, op)
        if op.end > offer.latest + CLOSE:
            row[FAULTS] += 1 + op.end - offer.latest
        row[FAULTS] += (op.broken != 0) - offer.needed
        row[FORCED] -= offer.forced
        row[TONNES] -= offer.tonnes
        row[MONEY] += op.money - offer.gain
        _count_in_bands(backlog, row, task, number, day_ending(op.end))
        before = op
    if line.idle_cost and before.begun:  # the backlog keeps the line needed
        downtime: Record = shop.spans[line.down_from : line.down_to]
        row[MONEY] += line.idle_cost * uptime(downtime, before.end, max(before.end, shop.goal[0].horizon))


@inlined
def _count_in_bands(backlog: Backlog, row: Table, task: Record, line: int, day: int) -> None:
    for number in range(len(backlog.bands)):
        band = backlog.bands[number]
        if (
            band.day == day
            and (band.line == NONE or band.line == line)
            and backlog.in_band[band.group, task.lot]
        ):
            row[MEASURES + number] += task.weight


@jitable
def add_up(backlog: Backlog, choice: Choice) -> None:
    terms = backlog.terms[0]
    score = choice.score
    for measure in range(MEASURES):
        score[measure] = 0.0
        for line in range(terms.line_from, terms.line_to):
            score[measure] += choice.by_line[line, measure]
    for number in range(len(backlog.bands)):
        made = 0.0
        for line in range(terms.line_from, terms.line_to):
            made += choice.by_line[line, MEASURES + number]
        score[EXCESS] += max(0.0, made - backlog.bands[number].high - NOISE)
        short = max(0.0, backlog.bands[number].low - made - NOISE)
        if terms.shortfall_price < 0:
            score[SHORTFALL] += short
        else:
            score[MONEY] += terms.shortfall_price * short


@inlined
def worsening(terms: Record, new: Table, old: Table) -> float:
    """In money. A tonne too many weighs more than one too few, and that more than one of throughput."""
    excess = new[EXCESS] - old[EXCESS]
    tonnes = 4 * excess + 2 * (new[SHORTFALL] - old[SHORTFALL]) + new[TONNES] - old[TONNES]
    tonnes += 2 * terms.coil_t * (new[FORCED] - old[FORCED])
    money = new[MONEY] - old[MONEY] + terms.excess_price * excess + FAULT_PRICE * (new[FAULTS] - old[FAULTS])
    return float(money + terms.pressure * tonnes)


@inlined
def compare_duties(one: Table, other: Table) -> int:
    """In the measures above throughput: negative if the first is better, positive if it is worse."""
    for measure in range(TONNES):
        if abs(one[measure] - other[measure]) > NOISE:
            return -1 if one[measure] < other[measure] else 1
    return 0
