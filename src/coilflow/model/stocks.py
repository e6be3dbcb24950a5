"""How full each warehouse is over time."""

from typing import NamedTuple

from coilflow.model.outcome import Outcome
from coilflow.model.schedule import by_coil
from coilflow.model.turns import coil_at


class Level(NamedTuple):
    """A warehouse right after one coil came or went."""

    time: float
    tonnes: float
    coil: str
    delivered: bool  # the coil came from a line, which `max_t` forbids above it


def stock_levels(outcome: Outcome, slack: float = 0.0) -> list[list[Level]]:
    """Per stage, in order of time. Coils leave `slack` hours early, to forgive rounded times."""
    site, done = outcome.scenario.site, by_coil(outcome.operations)
    changes: list[list[tuple[float, float, str, bool]]] = [[] for _ in site.stages]
    for name, record in outcome.coils.items():
        operations = done.get(name, [])
        for index, step in enumerate(record.steps[: len(operations) + 1]):
            arrives = operations[index - 1].end if index else record.coil.release
            leaves = operations[index].start if index < len(operations) else record.cancelled
            weight = coil_at(site, record, step.stage).weight
            if leaves is None or leaves - slack > arrives:
                changes[step.stage].append((arrives, weight, name, index > 0))
                if leaves is not None:
                    changes[step.stage].append((leaves - slack, -weight, name, False))
    levels: list[list[Level]] = []
    for stage, moves in zip(site.stages, changes, strict=True):
        tonnes = stage.stock.other_t
        levels.append([])
        for time, change, coil, delivered in sorted(moves):
            tonnes += change
            levels[-1].append(Level(time, tonnes, coil, delivered))
    return levels
