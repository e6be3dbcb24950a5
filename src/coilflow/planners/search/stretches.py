"""Moves within one stage. Each exchanges two stretches of tasks, of which the second is often empty.

A move passes two screens before the plan is retimed: its transitions alone, and then a walk along its lines.
"""

import math

from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import AS_NEEDED, CHANGE, cheaper_on_new_rolls, least_cost
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.editing import choose, splice
from coilflow.planners.search.pricing import price
from coilflow.planners.search.slack import delay_cost
from coilflow.planners.search.tables import DEFER, NEVER, NONE, SKIP, Plan, Record, Search, Shop, Table
from coilflow.planners.search.timing import counters_digest, differ, ready_behind, take

WALK = 12
"""Tasks behind a change that the walk follows while the line's counters differ."""


@inlined
def draw_task(shop: Shop, plan: Plan, search: Search) -> int:
    """Of two tasks the earlier is taken, as often as the search's `focus` says."""
    task = below(search.seed, len(shop.tasks))
    if search.state[0].focus and uniform(search.seed) < search.state[0].focus:
        other = below(search.seed, len(shop.tasks))
        task = other if plan.ops[other].start < plan.ops[task].start else task
    return task


@jitable
def move_stretch(shop: Shop, plan: Plan, search: Search, limit: float, until: float) -> bool:
    """Draws moves until one passes the screens, and makes it. False if the work reaches `until` first."""
    totals, move, state = plan.totals[0], search.move[0], search.state[0]
    while totals.work < until:
        totals.work += 2
        task = draw_task(shop, plan, search)
        op = plan.ops[task]
        if op.line == NONE or op.place <= shop.lines[op.line].frozen or shop.tasks[task].firm:
            continue
        line, allowed = shop.lines[op.line], limit - state.temperature * math.log(uniform(search.seed))
        state.allowed = allowed
        if uniform(search.seed) < 0.06 and (
            line.batch or line.roll_cost < NEVER or shop.goal[0].optional or shop.goal[0].shortfall
        ):
            if _change_choice(shop, plan, search, task, allowed):
                return True
        elif _propose(shop, plan, search, task, move, allowed) and _exchange(
            shop, plan, search, move, allowed
        ):
            return True
    return False


@jitable
def _change_choice(shop: Shop, plan: Plan, search: Search, task: int, limit: float) -> bool:
    op = plan.ops[task]
    old, new = op.choice, CHANGE if op.choice == AS_NEEDED else AS_NEEDED
    if shop.goal[0].optional and old != SKIP and uniform(search.seed) < 0.3:
        new = SKIP
    elif shop.goal[0].shortfall and old != DEFER and uniform(search.seed) < 0.3:
        new = DEFER
    if not shop.lines[op.line].batch and max(old, new) <= CHANGE:
        search.one[0], op.choice = task, new
        change = _walk(shop, plan, search.slack, op.line, op.place, op.place + 1, search.one, 1)
        op.choice = old
        if not _promises(shop, search, change, limit):
            return False
    elif uniform(search.seed) > 20 / len(shop.tasks) + 0.05:
        return False
    choose(plan, task, new)
    return True


@inlined
def _length(seed: Table) -> int:
    """Mostly a lot or two, sometimes a whole campaign."""
    kind = uniform(seed)
    return 1 if kind < 0.4 else 1 + below(seed, 4 if kind < 0.8 else 14)


@inlined
def _transition(shop: Shop, line: Record, row: int, kind: int, hour: float) -> float:
    change = shop.changes[row + kind]
    money = shop.goal[0].money
    if cheaper_on_new_rolls(line, change):
        return float(money * least_cost(line, change) + hour * (line.roll_hours + change.lasting_hours))
    return float(shop.goal[0].broken if change.cost > NEVER else money * change.cost + hour * change.hours)


@inlined
def _paid(shop: Shop, op: Record, hour: float) -> float:
    """What lies before an operation, and might go if it followed another."""
    goal = shop.goal[0]
    money = op.transition_cost + op.roll_cost + op.short_run_cost + op.idle_cost
    return float(goal.money * money + hour * op.setup + (goal.broken if op.broken else 0.0))


@inlined
def place_at(plan: Plan, line: int, moment: float) -> int:
    """The first place whose task starts after that."""
    low, high = 1, plan.sequences[line].length + 1
    while low < high:
        middle = (low + high) // 2
        if plan.ops[plan.order[line, middle]].start <= moment:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _propose(shop: Shop, plan: Plan, search: Search, task: int, move: Record, limit: float) -> bool:
    """Fixes the first stretch, and draws one of the places nearby whose transitions are cheap enough."""
    seed, ops, order = search.seed, plan.ops, plan.order
    number, first, stage = ops[task].line, ops[task].place, shop.stages[shop.tasks[task].stage]
    other = number
    if uniform(seed) < search.state[0].across_lines:
        other = stage.line_from + below(seed, stage.line_to - stage.line_from)
    if shop.options[shop.tasks[task].lot, other].hours > NEVER or not _may_take(shop, plan, task, other):
        return False
    line, target = shop.lines[number], shop.lines[other]
    length, other_length = plan.sequences[number].length, plan.sequences[other].length
    stop, taken = min(first + _length(seed), length + 1), _length(seed) if uniform(seed) < 0.4 else 0
    if other != number and uniform(seed) < 0.05:
        stop, taken = length + 1, other_length + 1
    move.line, move.first, move.stop, move.other = number, first, stop, other
    move.backwards = stop - first > 1 and uniform(seed) < 0.15
    if move.backwards and other == number and uniform(seed) < 0.5:
        move.start = move.end = stop
        return True
    kind = uniform(seed)
    reach = 2 if kind < 0.3 else 8 if kind < 0.8 else 30
    centre = first if other == number else place_at(plan, other, ops[task].start)
    low, high = max(target.frozen + 1, centre - reach), min(other_length + 1, centre + reach + stop - first)
    if line.batch or target.batch or uniform(seed) < 0.08:
        move.start = low + below(seed, high + 1 - low)
        move.end = min(move.start + taken, other_length + 1)
        tried = uniform(seed) < 20 / len(shop.tasks) + 0.05 or not (line.batch or target.batch)
        return tried and low <= high and not _overlaps(move, move.start, move.end)
    head, tail = order[number, first], order[number, stop - 1]
    head, tail = (tail, head) if move.backwards else (head, tail)
    head_kind, tail_row = (
        shop.options[shop.tasks[head].lot, other].kind,
        shop.options[shop.tasks[tail].lot, other].row,
    )
    if shop.options[shop.tasks[order[number, stop - 1]].lot, other].hours > NEVER:
        return False
    hour, own = max(0.0, search.slack[task].flow), search.slack[task].coil_flow * (stop - first)
    before, after = ops[order[number, first - 1]], ops[order[number, min(stop, length)]]
    saved = _paid(shop, ops[task], hour) + (_paid(shop, after, hour) if stop <= length else 0.0)
    closing = _transition(shop, line, before.row, after.kind, hour) if stop <= length else 0.0
    saved += 2 * shop.tasks[task].change_price * (order[number, first - 1] != shop.tasks[task].was_after)
    hours, found = ops[order[number, stop - 1]].end - ops[task].start, 0
    for start in range(low, high + 1):
        end, ahead = min(start + taken, other_length + 1), ops[order[other, start - 1]]
        if _overlaps(move, start, end):
            continue
        change = _transition(shop, target, ahead.row, head_kind, hour) - saved
        if end <= other_length:
            behind = ops[order[other, end]]
            change += _transition(shop, target, tail_row, behind.kind, hour) - _paid(shop, behind, hour)
        if end == start:
            change += closing
        else:
            comes = shop.options[shop.tasks[order[other, start]].lot, number]
            leaves = shop.options[shop.tasks[order[other, end - 1]].lot, number]
            if comes.hours > NEVER or leaves.hours > NEVER:
                continue
            change += _transition(shop, line, before.row, comes.kind, hour) - _paid(
                shop, ops[order[other, start]], hour
            )
            change += _transition(shop, line, leaves.row, after.kind, hour) if stop <= length else 0.0
        # Going earlier may pay for its transitions, and so may letting others go earlier.
        change -= own * max(0.0, ops[task].start - ahead.end) if start <= centre else 0.0
        if start > first and other == number:
            change -= hours * max(0.0, hour - search.slack[order[other, start - 1]].flow)
        elif other != number:
            change -= hours * max(0.0, hour - search.slack[order[other, min(start, other_length)]].flow)
        if change < limit or (other == number and end > start and (start == stop or end == first)):
            found += 1
            if found == 1 or below(seed, found) == 0:
                move.start, move.end = start, end
    plan.totals[0].work += (high - low) * 0.3
    return found > 0


@inlined
def _overlaps(move: Record, start: int, end: int) -> bool:
    if move.line != move.other:
        return False
    return bool(
        (start < move.stop and move.first < end) or (start == end and move.first <= start <= move.stop)
    )


@inlined
def _may_take(shop: Shop, plan: Plan, index: int, line: int) -> bool:
    """By the strict paths from the coil's line before and to its line after."""
    task = shop.tasks[index]
    if task.previous != NONE and not shop.feeds[plan.ops[task.previous].line, line]:
        return False
    onward = NONE if task.next == NONE else plan.ops[task.next].line
    return bool(onward == NONE or shop.feeds[line, onward])


@inlined
def _copy(order: Table, line: int, first: int, stop: int, into: Table, size: int) -> int:
    """Appends a stretch to `into`; backwards if `stop` lies before `first`."""
    for place in range(first, stop, 1 if stop >= first else -1):
        into[size] = order[line, place]
        size += 1
    return size


@inlined
def _exchange(shop: Shop, plan: Plan, search: Search, move: Record, limit: float) -> bool:
    line, first, stop, other, start, end = move.line, move.first, move.stop, move.other, move.start, move.end
    order, one, two, slack = plan.order, search.one, search.two, search.slack
    head, past = (stop - 1, first - 1) if move.backwards else (first, stop)
    if _has_firm(shop, order[line, first:stop]) or _has_firm(shop, order[other, start:end]):
        return False
    if line == other:
        if start >= stop:
            size = _copy(order, line, stop, start, one, _copy(order, line, start, end, one, 0))
            size = _copy(order, line, head, past, one, size)
        else:
            size = _copy(order, line, end, first, one, _copy(order, line, head, past, one, 0))
            size = _copy(order, line, start, end, one, size)
        first, stop = min(first, start), max(stop, end)
        if not shop.lines[line].batch and not _promises(
            shop, search, _walk(shop, plan, slack, line, first, stop, one, size), limit
        ):
            return False
        splice(plan, line, first, stop, one, size)
        return True
    size, moved = _copy(order, other, start, end, one, 0), _copy(order, line, head, past, two, 0)
    if not _all_may(shop, plan, line, one, size) or not _all_may(shop, plan, other, two, moved):
        return False
    if not shop.lines[line].batch and not shop.lines[other].batch:
        left = _walk(shop, plan, slack, line, first, stop, one, size)
        if not _promises(shop, search, left + _walk(shop, plan, slack, other, start, end, two, moved), limit):
            return False
    splice(plan, line, first, stop, one, size)
    splice(plan, other, start, end, two, moved)
    return True


@inlined
def _has_firm(shop: Shop, stretch: Table) -> bool:
    firm = False
    for task in stretch:
        firm = firm or shop.tasks[task].firm
    return firm


@inlined
def _promises(shop: Shop, search: Search, change: float, limit: float) -> bool:
    """In a large plan, few of the moves that would change next to nothing are worth retiming it."""
    state = search.state[0]
    if change >= limit:
        return False
    return bool(
        abs(change) > state.slight * state.temperature or uniform(search.seed) * len(shop.tasks) < 100
    )


@inlined
def _all_may(shop: Shop, plan: Plan, line: int, tasks: Table, size: int) -> bool:
    for step in range(size):
        able = shop.options[shop.tasks[tasks[step]].lot, line].hours < NEVER
        if not able or not _may_take(shop, plan, tasks[step], line):
            return False
    return True


@jitable
def _walk(
    shop: Shop, plan: Plan, slack: Table, number: int, first: int, stop: int, new: Table, size: int
) -> float:
    """What the line would cost more with `new` in place of a stretch: exact on the line, estimated beyond."""
    line, ops, length = shop.lines[number], plan.ops, plan.sequences[number].length
    previous = plan.order[number, first - 1]
    before, change, peak, step = ops[previous], 0.0, 0.0, 0
    while step < size + length + 1 - stop:
        index = new[step] if step < size else plan.order[number, stop + step - size]
        task, old, op, own = shop.tasks[index], ops[index], ops[len(ops) - 2 - step % 2], slack[index]
        option = shop.options[task.lot, number]
        take(shop, line, option, before, ready_behind(ops, task, option, before), old.choice, op)
        price(shop, ops, index, line, option, previous, op)
        change += op.value - old.value
        step += 1
        onward = own.coil_flow if task.next != NONE else 0.0
        if step > size and (
            not differ(counters_digest(line, op), counters_digest(line, old)) or step > size + WALK
        ):
            by_hour, overrun = delay_cost(own, old.end, op.end)
            change, peak = (
                change + by_hour - (own.coil_flow - onward) * (op.end - old.end),
                max(peak, overrun),
            )
            break
        if task.next != NONE:
            change += onward * (op.end - old.end)
            peak = max(peak, own.coil_steep * (op.end - max(old.end, own.coil_latest)))
        before, previous = op, index
    else:
        change += plan.sequences[number].end_rate * (before.end - ops[plan.order[number, length]].end)
    plan.totals[0].work += step + 1
    return float(change + peak)
