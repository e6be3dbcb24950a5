"""Changes a plan's sequences, and takes the change back. `retime` then brings the times up to date."""

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Plan, Table


@inlined
def remember(plan: Plan, task: int) -> None:
    """Call it before changing an operation."""
    totals = plan.totals[0]
    if plan.ops[task].saved != totals.move:
        plan.log[totals.logged], plan.logged[totals.logged] = plan.ops[task], task
        plan.ops[task].saved = totals.move
        totals.logged += 1


@inlined
def spoil(plan: Plan, task: int) -> None:
    """The task's times are out of date."""
    op = plan.ops[task]
    if op.line != NONE:
        sequence = plan.sequences[op.line]
        sequence.stale_from = min(sequence.stale_from, op.place) if sequence.stale_to else op.place
        op.stale, sequence.stale_to = True, max(sequence.stale_to, op.place)


@inlined
def choose(plan: Plan, task: int, choice: int) -> None:
    remember(plan, task)
    plan.ops[task].choice = choice
    spoil(plan, task)


@jitable
def splice(plan: Plan, line: int, first: int, stop: int, new: Table, size: int) -> None:
    """Puts the first `size` tasks of `new` in place of those from `first` up to `stop`."""
    sequence, order, ops = plan.sequences[line], plan.order, plan.ops
    if sequence.saved != plan.totals[0].move:
        sequence.saved, plan.saved_order[line, 0] = plan.totals[0].move, sequence.length
        for place in range(1, sequence.length + 1):
            plan.saved_order[line, place] = order[line, place]
    shift = first + size - stop
    if shift:
        for step in range(sequence.length + 1 - stop):
            place = sequence.length - step if shift > 0 else stop + step
            order[line, place + shift] = order[line, place]
            ops[order[line, place]].place = place + shift
    sequence.length += shift
    for step in range(size):
        remember(plan, new[step])
        order[line, first + step], op = new[step], ops[new[step]]
        if op.line != line:
            op.first_end = -NEVER  # so that its next task is retimed
        op.line, op.place, op.stale = line, first + step, True
    if first + size <= sequence.length:
        ops[order[line, first + size]].stale = True
    sequence.stale_from = min(sequence.stale_from, first) if sequence.stale_to else first
    sequence.stale_to = sequence.length + 1
    plan.totals[0].work += sequence.length // 8


@jitable
def unplace(plan: Plan, task: int) -> None:
    remember(plan, task)
    op = plan.ops[task]
    splice(plan, op.line, op.place, op.place + 1, plan.logged, 0)
    plan.totals[0].value -= op.value
    op.line, op.value, op.choice = NONE, 0.0, 0


@inlined
def commit(plan: Plan) -> None:
    plan.totals[0].move += 1
    plan.totals[0].logged = 0


@jitable
def roll_back(plan: Plan, value: float) -> None:
    """To the last `commit`, at which the plan was timed and had this value."""
    totals, ops = plan.totals[0], plan.ops
    for entry in range(totals.logged):
        ops[plan.logged[entry]] = plan.log[entry]
        ops[plan.logged[entry]].stale = False
    for line in range(len(plan.sequences)):
        sequence = plan.sequences[line]
        if sequence.saved == totals.move:
            sequence.length = plan.saved_order[line, 0]
            for place in range(1, sequence.length + 1):
                task = plan.order[line, place] = plan.saved_order[line, place]
                ops[task].line, ops[task].place = line, place
    totals.value = value
    totals.work += totals.logged // 3
    commit(plan)


@jitable
def write_down(plan: Plan, into: Table) -> None:
    """A row per line: its length, and then its tasks, each with its choice."""
    for line in range(len(plan.sequences)):
        into[line, 0] = plan.sequences[line].length
        for place in range(1, into[line, 0] + 1):
            task = plan.order[line, place]
            into[line, place] = task * CHOICES + plan.ops[task].choice
        plan.totals[0].work += into[line, 0] // 8


@jitable
def read_in(plan: Plan, written: Table) -> None:
    """The reverse of `write_down`. Everything is then to be retimed."""
    commit(plan)
    plan.totals[0].value = 0.0
    for task in range(len(plan.logged)):
        op = plan.ops[task]
        op.line, op.value, op.held_until, op.held = NONE, 0.0, 0.0, False
    for line in range(len(plan.sequences)):
        sequence = plan.sequences[line]
        sequence.length, sequence.stale_from, sequence.stale_to = written[line, 0], 1, written[line, 0] + 1
        for place in range(1, sequence.length + 1):
            task = plan.order[line, place] = written[line, place] // CHOICES
            op = plan.ops[task]
            op.line, op.place, op.choice, op.stale = line, place, written[line, place] % CHOICES, True
