"""Times a plan's sequences stage by stage, as if warehouses had no limit. Only what changed is redone."""

import math

from coilflow.model.calendars import finish
from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import AS_NEEDED, CHANGE, FORBIDDEN, batch_hours, batch_start, step, step_batch, worn
from coilflow.planners.search.editing import remember, spoil
from coilflow.planners.search.pricing import price
from coilflow.planners.search.tables import NONE, SKIP, Plan, Record, Shop, Table


@inlined
def ready_after(task: Record, option: Record, first_end: float, end: float) -> float:
    """A lot may begin before its last coil has come, if it then runs without a gap."""
    ready = max(first_end, end - (option.hours - option.tail)) + task.gap
    return float(max(ready, task.not_before))


@inlined
def ready_at(ops: Table, task: Record, option: Record) -> float:
    if task.previous == NONE:
        return ready_after(task, option, task.ready, task.last_ready)
    return ready_after(task, option, ops[task.previous].first_end, ops[task.previous].end)


@inlined
def ready_behind(ops: Table, task: Record, option: Record, before: Record) -> float:
    """`ready_at`, on a serial line behind that operation."""
    ready = ready_at(ops, task, option)
    return float(task.not_before) if ready <= before.at_hand and task.previous == NONE else ready


@inlined
def take(
    shop: Shop, line: Record, option: Record, before: Record, ready: float, choice: int, op: Record
) -> None:
    """`step`, for a task on a serial line."""
    downtime: Record = shop.spans[line.down_from : line.down_to]
    closed: Record = shop.spans[option.closed_from : option.closed_to]
    op.ready, op.row, op.kind = ready, option.row, option.kind
    ready = max(ready, shop.goal[0].until if choice == SKIP else op.held_until)
    rolls = CHANGE if choice == CHANGE else AS_NEEDED
    step(line, downtime, closed, before, shop.changes[before.row + option.kind], option, ready, rolls, op)
    if op.broken & FORBIDDEN and shop.goal[0].passes_over:
        op.row = before.row
    op.first_end = op.end if option.head == option.hours else finish(downtime, op.start, option.head)


@inlined
def differ(one: float, other: float) -> bool:
    """By more than the rounding of a sum taken in another order."""
    return abs(one - other) > 1e-10


@inlined
def counters_digest(line: Record, op: Record) -> float:
    """Equal for two operations after which the line's counters stand the same."""
    digest = float(op.first_runs + (op.row if op.broken else 0))
    for k in range(line.counters):
        digest = math.pi * digest + op.levels[k]
    return digest


@jitable
def retime(shop: Shop, plan: Plan) -> None:
    for line in range(len(shop.lines)):
        sequence = plan.sequences[line]
        if sequence.stale_to:
            if shop.lines[line].batch:
                _retime_batches(shop, plan, line)
            else:
                _retime_serial(shop, plan, line)
            sequence.stale_from = sequence.stale_to = 0


@inlined
def _retime_serial(shop: Shop, plan: Plan, number: int) -> None:
    line, sequence, ops, totals = shop.lines[number], plan.sequences[number], plan.ops, plan.totals[0]
    changed, change, work = False, 0.0, 0
    for place in range(sequence.stale_from, sequence.length + 1):
        index = plan.order[number, place]
        op = ops[index]
        if not changed and not op.stale:
            if place > sequence.stale_to:
                break
            continue
        remember(plan, index)
        task, before = shop.tasks[index], plan.order[number, place - 1]
        option, end, first_end, value = shop.options[task.lot, number], op.end, op.first_end, op.value
        counted = counters_digest(line, op)
        take(shop, line, option, ops[before], ready_behind(ops, task, option, ops[before]), op.choice, op)
        price(shop, ops, index, line, option, before, op)
        op.stale, changed = False, differ(op.end, end) or differ(counters_digest(line, op), counted)
        change, work = change + op.value - value, work + 1
        if task.next != NONE and (differ(op.end, end) or differ(op.first_end, first_end)):
            spoil(plan, task.next)
    totals.value += change
    totals.work += work


@jitable
def gather(shop: Shop, plan: Plan, number: int, first: int, most: int) -> int:
    """Where the batch that begins at `first` stops, at `most` at the latest. Each op gets the load so far."""
    line, ops, place = shop.lines[number], plan.ops, first
    while place < most:
        index = plan.order[number, place]
        op, before = ops[index], ops[plan.order[number, place - 1]]
        option: Record = shop.options[shop.tasks[index].lot, number]
        apart = op.choice != AS_NEEDED or option.kind != before.kind
        if place > first and (apart or worn(line, before, option)):
            break
        remember(plan, index)
        op.leads, op.kind, op.row = place == first, option.kind, option.row
        for k in range(line.counters):
            op.levels[k] = option.amounts[k] + (0.0 if op.leads else before.levels[k])
        place += 1
    return place


@jitable
def batch_times(
    shop: Shop, plan: Plan, number: int, first: int, stop: int, earliest: float
) -> tuple[float, float]:
    """The start and the hours of a gathered batch. Batches begin in the order of their line's sequence."""
    line, ops = shop.lines[number], plan.ops
    downtime: Record = shop.spans[line.down_from : line.down_to]
    bases: Record = plan.free[line.base_from : line.hood_from]
    hoods: Record = plan.free[line.hood_from : line.hood_to]
    leader = plan.order[number, first]
    start, tried = max(earliest, ops[leader].held_until, ops[plan.order[number, first - 1]].start), -1.0
    if ops[leader].choice == SKIP:
        start = max(start, shop.goal[0].until)
    while start != tried:
        tried = start
        for place in range(first, stop):
            task = shop.tasks[plan.order[number, place]]
            option = shop.options[task.lot, number]
            closed: Record = shop.spans[option.closed_from : option.closed_to]
            ready = ops[plan.order[number, place]].ready = ready_at(ops, task, option)
            if place == first or ready > start or len(closed):
                start = batch_start(downtime, closed, bases, hoods, max(start, ready))
    cycle = shop.options[shop.tasks[leader].lot, number].hours
    return start, batch_hours(line, cycle, ops[plan.order[number, stop - 1]].levels[0])


@jitable
def load_batch(
    shop: Shop, plan: Plan, number: int, first: int, stop: int, start: float, hours: float
) -> None:
    line, ops, base_free = shop.lines[number], plan.ops, _base_free(shop, plan, number)
    downtime: Record = shop.spans[line.down_from : line.down_to]
    bases: Record = plan.free[line.base_from : line.hood_from]
    hoods: Record = plan.free[line.hood_from : line.hood_to]
    end = step_batch(line, downtime, bases, hoods, start, hours)
    for place in range(first, stop):
        index = plan.order[number, place]
        op, task = ops[index], shop.tasks[index]
        if task.next != NONE and (differ(op.end, end) or differ(op.first_end, end)):
            spoil(plan, task.next)
        value, op.start, op.end, op.first_end, op.base_free = op.value, start, end, end, base_free
        op.transition_cost = op.roll_cost = op.idle_cost = op.short_run_cost = op.setup = op.idle = 0.0
        op.broken, op.new_rolls, op.stopped, op.stale = 0, False, False, False
        price(shop, ops, index, line, shop.options[task.lot, number], task.was_after, op)
        if place == first:
            op.value += line.hour_price * max(hours, end - max(base_free, line.resumes))
        plan.totals[0].value += op.value - value


@inlined
def _base_free(shop: Shop, plan: Plan, number: int) -> float:
    line = shop.lines[number]
    bases: Record = plan.free[line.base_from : line.hood_from]
    hoods: Record = plan.free[line.hood_from : line.hood_to]
    nothing: Record = shop.spans[0:0]
    return batch_start(nothing, nothing, bases, hoods, shop.goal[0].now)


@jitable
def _retime_batches(shop: Shop, plan: Plan, number: int) -> None:
    line, sequence, first = shop.lines[number], plan.sequences[number], 1
    for base in range(line.base_from, line.hood_to):
        plan.free[base] = shop.free[base]
    while first <= sequence.length:
        stop = gather(shop, plan, number, first, sequence.length + 1)
        start, hours = batch_times(shop, plan, number, first, stop, 0.0)
        load_batch(shop, plan, number, first, stop, start, hours)
        first = stop
    sequence.base_free = _base_free(shop, plan, number)
    plan.totals[0].work += 3 * sequence.length
