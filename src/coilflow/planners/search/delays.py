"""Times a small plan within its warehouses' room, by delaying deliveries until none overfills.

Unlike `limited_timing.py` it sees all starts at once. So it lets a coil go straight on to its next line
past a full warehouse, and can keep room for the coil that is needed first. It takes time by the tasks' cube.
"""

from coilflow.model.calendars import start_for, uptime
from coilflow.model.coils import GRAM
from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.editing import read_in, spoil
from coilflow.planners.search.stock import level_at
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, TICK, Limits, Plan, Record, Shop, Table
from coilflow.planners.search.timing import retime

LAST_TO_COME, LAST_TO_LEAVE = range(2)
"""Which of the coils in an overfull warehouse is delayed."""


@jitable
def time_by_delays(shop: Shop, limits: Limits, plan: Plan, written: Table, rule: int) -> int:
    """Returns the number of delays; or NONE if they do not end, as where two lines wait for each other."""
    read_in(plan, written)
    for delays in range(3 * len(shop.tasks)):
        retime(shop, plan)
        plan.totals[0].work += len(shop.tasks)
        moment, stage = _first_overflow(shop, limits, plan)
        if stage == NONE:
            return delays
        task, until = _one_to_delay(shop, plan, stage, moment, rule)
        if until == NEVER and not shop.goal[0].optional:
            break
        _delay(shop, plan, task, min(until, shop.goal[0].until + TICK) if shop.goal[0].optional else until)
    return NONE


@inlined
def _runs(shop: Shop, plan: Plan, task: int) -> bool:
    goal = shop.goal[0]
    placed = task != NONE and plan.ops[task].line != NONE
    return bool(placed and not (goal.optional and plan.ops[task].end > goal.until + CLOSE))


@inlined
def _leaves(shop: Shop, plan: Plan, task: int) -> float:
    """When the coil that this task delivers leaves the warehouse."""
    following = shop.tasks[task].next
    return float(plan.ops[following].start) if _runs(shop, plan, following) else NEVER


@inlined
def _rests(shop: Shop, plan: Plan, task: int, stage: int, moment: float) -> bool:
    delivered = shop.tasks[task].onward == stage and _runs(shop, plan, task)
    return bool(delivered and plan.ops[task].end <= moment + CLOSE < _leaves(shop, plan, task))


@jitable
def _first_overflow(shop: Shop, limits: Limits, plan: Plan) -> tuple[float, int]:
    """At a delivery of the plan, or of work that is underway."""
    first, where = NEVER, NONE
    for task in range(len(shop.tasks)):
        stage, end = shop.tasks[task].onward, plan.ops[task].end
        if end < first and stage != NONE and _rests(shop, plan, task, stage, end):
            first, where = (end, stage) if _overfull(shop, limits, plan, stage, end) else (first, where)
    for stage in range(len(shop.stages)):
        for move in limits.opening[shop.stages[stage].move_from :][: shop.stages[stage].moves]:
            if move.delivered and move.time < first and _overfull(shop, limits, plan, stage, move.time):
                first, where = move.time, stage
    return first, where


@jitable
def _overfull(shop: Shop, limits: Limits, plan: Plan, stage: int, moment: float) -> bool:
    """With at least one coil that the plan has brought."""
    row, brought = shop.stages[stage], False
    level = level_at(limits.opening, row.move_from, row.moves, moment)
    for index in range(len(shop.tasks) if row.room < NEVER else 0):
        task = shop.tasks[index]
        if _rests(shop, plan, index, stage, moment):
            level, brought = level + task.delivers, True
        elif task.stage == stage and task.previous == NONE and _runs(shop, plan, index):
            level -= task.weight if plan.ops[index].start <= moment + CLOSE else 0.0
    return bool(brought and level > row.room + GRAM)


@jitable
def _one_to_delay(shop: Shop, plan: Plan, stage: int, moment: float, rule: int) -> tuple[int, float]:
    """The task, and when the next coil leaves the warehouse."""
    chosen, latest, until = NONE, (-NEVER, -NEVER), NEVER
    for index in range(len(shop.tasks)):
        task, op = shop.tasks[index], plan.ops[index]
        if _rests(shop, plan, index, stage, moment):
            leaves = _leaves(shop, plan, index)
            turn = (op.end, leaves) if rule == LAST_TO_COME else (leaves, op.end)
            chosen, latest = (index, turn) if turn > latest else (chosen, latest)
            until = min(until, leaves)
        elif task.stage == stage and task.previous == NONE and _runs(shop, plan, index):
            until = min(until, op.start) if op.start > moment + CLOSE else until
    return chosen, until


@jitable
def _delay(shop: Shop, plan: Plan, task: int, end: float) -> None:
    """With the rest of its batch."""
    ops, number, place = plan.ops, plan.ops[task].line, plan.ops[task].place
    line, start = shop.lines[number], plan.ops[task].start
    downtime: Record = shop.spans[line.down_from : line.down_to]
    later = start_for(downtime, end, uptime(downtime, start, ops[task].end))
    while line.batch and not ops[plan.order[number, place]].leads:
        place -= 1
    for each in plan.order[number, place : plan.sequences[number].length + 1]:
        if ops[each].place > place and (ops[each].leads or not line.batch):
            break
        ops[each].held_until, ops[each].held = later if later > start else start + TICK, True
        spoil(plan, each)
