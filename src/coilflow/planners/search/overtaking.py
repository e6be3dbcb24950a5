"""Lets a lot overtake its neighbour, or fall behind it, for a run of stages."""

from coilflow.model.jitable import jitable
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.editing import splice
from coilflow.planners.search.stretches import draw_task
from coilflow.planners.search.tables import NONE, Plan, Search, Shop


@jitable
def overtake(shop: Shop, plan: Plan, search: Search) -> bool:
    """Two lots near each other on a line change their order, there and at the stages after or before."""
    ops, seed = plan.ops, search.seed
    task = draw_task(shop, plan, search)
    line, reach = ops[task].line, 1 if uniform(seed) < 0.8 else 2
    place = ops[task].place + (reach if uniform(seed) < 0.5 else -reach)
    if line == NONE or not 0 < place <= plan.sequences[line].length:
        return False
    other, behind, moved = plan.order[line, place], place > ops[task].place, False
    onwards, stages = (
        uniform(seed) < 0.6,
        len(shop.stages) if uniform(seed) < 0.7 else 1 + below(seed, len(shop.stages)),
    )
    while task != NONE and other != NONE and stages and ops[task].line == ops[other].line != NONE:
        line, own, theirs = ops[task].line, ops[task].place, ops[other].place
        first, size = min(own, theirs), abs(own - theirs) + 1
        if first > shop.lines[line].frozen and (own < theirs) == behind:
            for step in range(size):
                search.one[step] = plan.order[line, first + (step + (1 if behind else size - 1)) % size]
            splice(plan, line, first, first + size, search.one, size)
            moved = True
        task = shop.tasks[task].next if onwards else shop.tasks[task].previous
        other = shop.tasks[other].next if onwards else shop.tasks[other].previous
        stages -= 1
    return moved
