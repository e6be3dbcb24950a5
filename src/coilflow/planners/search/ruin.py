"""Takes lots out of a plan, for `reinsertion.py` to put back."""

from coilflow.model.jitable import inlined
from coilflow.model.step import CHANGE
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.editing import choose, unplace
from coilflow.planners.search.stretches import draw_task, place_at
from coilflow.planners.search.tables import NONE, Plan, Search, Shop


@inlined
def ruin(shop: Shop, plan: Plan, search: Search, in_order: bool) -> int:
    """Takes out neighbours on a line, or lots of about one time. Notes the first open task of each."""
    seed, ops = search.seed, plan.ops
    centre = draw_task(shop, plan, search)
    line, place, stage = ops[centre].line, ops[centre].place, shop.stages[shop.tasks[centre].stage]
    if line == NONE:
        return 0
    size = 1 + int(search.state[0].ruin * uniform(seed) * uniform(seed))
    scattered, moment, count = uniform(seed) < 0.5, ops[centre].start, 0
    back = len(shop.stages) if in_order or uniform(seed) < 0.6 else below(seed, 3)
    for step in range(size):
        if step and scattered:
            line = stage.line_from + below(seed, stage.line_to - stage.line_from)
            reach = 6 if uniform(seed) < 0.6 else plan.sequences[line].length
            place = place_at(plan, line, moment) + below(seed, 2 * reach + 1) - reach
        if not shop.lines[line].frozen < place <= plan.sequences[line].length:
            continue
        if shop.tasks[plan.order[line, place]].firm:
            continue
        task = _first_movable(shop, plan, plan.order[line, place], back)
        if task != NONE:
            search.removed[count] = task
            count += 1
        while task != NONE:
            _take_out(shop, plan, task)
            task = shop.tasks[task].next
    return count


@inlined
def _first_movable(shop: Shop, plan: Plan, task: int, back: int) -> int:
    onward = shop.tasks[task].next
    while onward != NONE:
        op = plan.ops[onward]
        if op.line == NONE or op.place <= shop.lines[op.line].frozen:
            return NONE
        onward = shop.tasks[onward].next
    for _ in range(back):
        previous = shop.tasks[task].previous
        if previous == NONE or plan.ops[previous].place <= shop.lines[plan.ops[previous].line].frozen:
            break
        task = previous
    return task


@inlined
def _take_out(shop: Shop, plan: Plan, task: int) -> None:
    op = plan.ops[task]
    if shop.lines[op.line].batch and op.choice == CHANGE and op.place < plan.sequences[op.line].length:
        choose(plan, plan.order[op.line, op.place + 1], op.choice)
    unplace(plan, task)
