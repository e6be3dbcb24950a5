"""Times a plan's sequences under stock limits and quotas, load by load in the order of their ends.

A load starts later if it could not deliver. Where every line waits for another, one of them takes a coil
out of turn, so that any sequences give a schedule that keeps the limits.
"""

import math

from coilflow.model.calendars import finish, start_for
from coilflow.model.clock import DAY
from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.delays import LAST_TO_LEAVE, time_by_delays
from coilflow.planners.search.editing import read_in
from coilflow.planners.search.pricing import price, worth
from coilflow.planners.search.stock import (
    add_move,
    counts_in,
    day_ending,
    first_day_with_quota,
    first_room,
    first_surplus,
)
from coilflow.planners.search.tables import CLOSE, DEFER, NEVER, NONE, TICK, Limits, Plan, Record, Shop, Table
from coilflow.planners.search.timing import batch_times, gather, load_batch, ready_behind, take

FEW_TASKS = 30
"""Up to this many, timing by delays is tried as well."""


@jitable
def time_within_limits(shop: Shop, limits: Limits, plan: Plan, written: Table) -> float:
    """Returns the value. Tasks that find no way through end at `NEVER`."""
    best, least = NONE, math.inf
    for rule in range(LAST_TO_LEAVE + 1 if _only_room_binds(shop, limits) else 0):
        delays = time_by_delays(shop, limits, plan, written, rule)
        if delays == 0:
            return worth(shop, plan)[0]
        if delays != NONE and worth(shop, plan)[0] < least:
            best, least = rule, worth(shop, plan)[0]
    _open(shop, limits, plan, written)
    _run(shop, limits, plan)
    goal, value = shop.goal[0], worth(shop, plan)[0]
    for band in limits.bands:
        value += goal.shortfall * max(0.0, band.low - band.made)
    if least < value - 1e-11 * abs(value):
        time_by_delays(shop, limits, plan, written, best)
        return least
    return float(value)


@inlined
def _only_room_binds(shop: Shop, limits: Limits) -> bool:
    binds = shop.goal[0].limited and len(shop.tasks) <= FEW_TASKS and not len(limits.bands)
    for stage in shop.stages:
        binds = binds and not stage.floor > 0
    return bool(binds)


@jitable
def _open(shop: Shop, limits: Limits, plan: Plan, written: Table) -> None:
    read_in(plan, written)
    for task in range(len(shop.tasks)):
        plan.ops[task].end = NEVER
    for base in range(len(shop.free)):
        plan.free[base] = shop.free[base]
    for number in range(len(shop.stages)):
        stage = shop.stages[number]
        limits.counts[number] = stage.moves
        for move in range(stage.move_from, stage.move_from + stage.moves):
            limits.moves[move] = limits.opening[move]
    for band in limits.bands:
        band.made = 0.0
    for sequence in plan.sequences:
        sequence.next, sequence.known = 1, False
    plan.totals[0].work += 8 * len(shop.tasks)


@jitable
def _run(shop: Shop, limits: Limits, plan: Plan) -> None:
    goal = shop.goal[0]
    while True:
        line = _next_line(shop, limits, plan)
        if line != NONE:
            # Another load may have taken the room since this one was tried.
            end = plan.sequences[line].end
            _try_load(shop, limits, plan, line, plan.sequences[line].length + 1)
            if plan.sequences[line].end != end:
                continue
        else:
            line = _out_of_turn(shop, limits, plan)
        if line == NONE:
            break
        _place(shop, limits, plan, line)
    for line in range(len(shop.lines)):
        for place in range(plan.sequences[line].next, plan.sequences[line].length + 1):
            task = shop.tasks[plan.order[line, place]]
            plan.totals[0].value += task.loss + goal.money * task.unfinished if goal.optional else goal.broken
        plan.sequences[line].length = plan.sequences[line].next - 1


@jitable
def _next_line(shop: Shop, limits: Limits, plan: Plan) -> int:
    """The line whose load ends first; but before it, any line that would make room for that load in time."""
    best, short, first = NONE, NONE, NEVER
    for line in range(len(shop.lines)):
        sequence = plan.sequences[line]
        if not sequence.known:
            _try_load(shop, limits, plan, line, sequence.length + 1)
        if sequence.wished < first:
            best, first = line, sequence.wished
    while best != NONE and plan.sequences[best].short_of != NONE:
        stage, short, first = shop.stages[plan.sequences[best].short_of], best, plan.sequences[best].end
        for line in range(stage.line_from, stage.line_to):
            sequence = plan.sequences[line]
            if sequence.wished < NEVER and sequence.start < first - CLOSE:
                best, first = line, sequence.start
        if best == short:
            break
    if best == NONE or plan.sequences[best].short_of == NONE:
        return best
    best, first = NONE, NEVER
    for line in range(len(shop.lines)):
        if plan.sequences[line].end < first:
            best, first = line, plan.sequences[line].end
    return best


@jitable
def _has_come(shop: Shop, plan: Plan, task: int) -> bool:
    previous = shop.tasks[task].previous
    return bool(previous == NONE or plan.ops[previous].end < NEVER)


@jitable
def _try_load(shop: Shop, limits: Limits, plan: Plan, number: int, most: int) -> None:
    """Works out when the line's next load could run. `wished` is its end if there were room for it."""
    line, sequence = shop.lines[number], plan.sequences[number]
    first = sequence.next
    sequence.known, sequence.held, sequence.short_of = True, False, NONE
    sequence.start = sequence.end = sequence.wished = NEVER
    if first > sequence.length or not _has_come(shop, plan, plan.order[number, first]):
        return
    sequence.stop = gather(shop, plan, number, first, most) if line.batch else first + 1
    load, drawn, earliest = plan.order[number, first : sequence.stop], 0.0, 0.0
    for task in load:
        if not _has_come(shop, plan, task):
            return
        drawn += shop.tasks[task].weight
    stage, goal, trial = shop.stages[line.stage], shop.goal[0], plan.ops[len(plan.ops) - 1]
    downtime: Record = shop.spans[line.down_from : line.down_to]
    while True:
        if line.batch:
            start, hours = batch_times(shop, plan, number, first, sequence.stop, earliest)
        else:
            _take_next(shop, plan, number, earliest, trial)
            start, hours = trial.start, shop.options[shop.tasks[load[0]].lot, number].hours
        end, earliest = finish(downtime, start, hours), start
        if goal.optional and end > goal.until + CLOSE:
            break
        if plan.ops[load[0]].choice == DEFER and not sequence.held:
            earliest, sequence.held = start_for(downtime, (day_ending(end) + 1) * DAY + TICK, hours), True
            continue
        if stage.floor > 0:
            count = limits.counts[line.stage]
            earliest = first_surplus(limits.moves, stage.move_from, count, start, stage.floor + drawn)
        if earliest == NEVER:
            return
        due = first_day_with_quota(limits, shop.tasks, load, number, end) if len(limits.bands) else end
        if sequence.short_of == NONE:
            sequence.start, sequence.wished = earliest, max(due, end + earliest - start)
        due = _first_delivery(shop, limits, load, sequence, due)
        if due == NEVER:
            return
        if due > end + CLOSE:
            later = start_for(downtime, due, hours)
            earliest = max(earliest, later if later > start else start + TICK)
        if earliest == start:
            break
        sequence.held = True
    sequence.start, sequence.end, sequence.hours = start, end, hours
    sequence.wished = min(sequence.wished, end)


@jitable
def _take_next(shop: Shop, plan: Plan, number: int, earliest: float, op: Record) -> None:
    place = plan.sequences[number].next
    index = plan.order[number, place]
    task, before = shop.tasks[index], plan.ops[plan.order[number, place - 1]]
    option = shop.options[task.lot, number]
    ready = ready_behind(plan.ops, task, option, before)
    take(shop, shop.lines[number], option, before, max(ready, earliest), plan.ops[index].choice, op)
    op.ready = ready


@jitable
def _first_delivery(shop: Shop, limits: Limits, load: Table, sequence: Record, end: float) -> float:
    for member in load:
        onward = shop.tasks[member].onward
        if onward != NONE and shop.stages[onward].room < NEVER:
            stage, most = shop.stages[onward], shop.stages[onward].room
            for other in load:
                most -= shop.tasks[other].delivers if shop.tasks[other].onward == onward else 0.0
            room = first_room(limits.moves, stage.move_from, limits.counts[onward], end, most)
            if room > end + CLOSE:
                sequence.short_of, end = onward, room
    return end


@jitable
def _place(shop: Shop, limits: Limits, plan: Plan, number: int) -> None:
    line, sequence, goal = shop.lines[number], plan.sequences[number], shop.goal[0]
    first = sequence.next
    if line.batch:
        load_batch(shop, plan, number, first, sequence.stop, sequence.start, sequence.hours)
    else:
        index = plan.order[number, first]
        op, option = plan.ops[index], shop.options[shop.tasks[index].lot, number]
        _take_next(shop, plan, number, sequence.start, op)
        price(shop, plan.ops, index, line, option, plan.order[number, first - 1], op)
        plan.totals[0].value += op.value
    for index in plan.order[number, first : sequence.stop]:
        plan.ops[index].held = sequence.held
        if not goal.optional or sequence.end <= goal.until + CLOSE:
            _book(shop, limits, plan, index, number)
    sequence.next, sequence.known = sequence.stop, False
    quotas = len(limits.bands) > 0
    for other in range(len(shop.lines)):
        each, stage = plan.sequences[other], shop.lines[other].stage
        shares = shop.stages[stage].floor > 0 or (quotas and stage == line.stage)
        if each.end == NEVER or each.short_of != NONE or shares:
            each.known = False


@jitable
def _book(shop: Shop, limits: Limits, plan: Plan, index: int, line: int) -> None:
    task, op = shop.tasks[index], plan.ops[index]
    came = task.arrives if task.previous == NONE else plan.ops[task.previous].end
    if shop.stages[task.stage].limited:
        add_move(limits, shop.stages[task.stage], task.stage, max(op.start, came), -task.weight)
    if task.onward != NONE and shop.stages[task.onward].limited:
        add_move(limits, shop.stages[task.onward], task.onward, op.end, task.delivers)
    for band in limits.bands:
        if counts_in(limits, band, task, line, day_ending(op.end)):
            band.made += task.weight


@jitable
def _out_of_turn(shop: Shop, limits: Limits, plan: Plan) -> int:
    """Every line waits. The last one that can runs a smaller batch, or a coil from further back."""
    for anyhow in range(2):  # at first without breaking a hard rule
        for line in range(len(shop.lines) - 1, -1, -1):
            sequence, order = plan.sequences[line], plan.order[line]
            first = sequence.next
            for place in range(first, sequence.length + 1):
                task = order[place]
                if not _has_come(shop, plan, task):
                    continue
                _to_front(plan, line, task)
                if _try_smaller_loads(shop, limits, plan, line) and (
                    anyhow or shop.lines[line].batch or not plan.ops[len(plan.ops) - 1].broken
                ):
                    return line
                for ahead in range(first, place):
                    order[ahead] = order[ahead + 1]
                order[place], sequence.known, sequence.end = task, False, NEVER
    return NONE


@jitable
def _try_smaller_loads(shop: Shop, limits: Limits, plan: Plan, line: int) -> bool:
    sequence = plan.sequences[line]
    sequence.stop = sequence.length + 2
    while sequence.stop > sequence.next + 1:
        most, sequence.stop = sequence.stop - 1, sequence.next + 1
        _try_load(shop, limits, plan, line, most)
        plan.totals[0].work += 4
        if sequence.end < NEVER:
            return True
    return False


@jitable
def _to_front(plan: Plan, line: int, task: int) -> None:
    place = plan.sequences[line].next
    while plan.order[line, place] != task:
        place += 1
    for ahead in range(place, plan.sequences[line].next, -1):
        plan.order[line, ahead] = plan.order[line, ahead - 1]
    plan.order[line, plan.sequences[line].next] = task
