"""Edits as a planner might make them, at random."""

from coilflow.editing.units import lines_for, unit_of


def random_edit(editor, chance, reach=None):
    """May raise `InputError`, as for a locked coil. With `reach`, a move goes at most so many hours."""
    plan = editor.plan
    line = chance.choice([name for name, own in plan.lines.items() if own])
    taken = chance.choice(plan.lines[line])
    coils = unit_of(plan, taken.coil, line, chance.choice(["coil", "order", "campaign"]))
    kind = chance.choices(["move", "rolls", "lock", "undo", "redo"], [12, 3, 1, 1, 1])[0]
    if kind == "move":
        target = chance.choice(lines_for(plan, coils, line))
        near = [o.coil for o in plan.lines[target] if reach is None or abs(o.start - taken.start) < reach]
        before = chance.choice([*near, *[None] * (reach is None or not near)])
        return editor.move(coils, target, before, follow=chance.random() < 0.7)
    if kind == "rolls":
        return editor.change_rolls(taken.coil, line, chance.random() < 0.7)
    return editor.lock(coils, line) if kind == "lock" else getattr(editor, kind)()
