"""Awards made and taken back without an auction."""

from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Awarded, Upset, Withdrawn
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.schedule import Award
from coilflow.platform.live.floor.tracking import Facts


def names_in(load: Load) -> tuple[str, ...]:
    return tuple(status.coil.name for status in load.coils)


def runs_on(floor: Floor, status: CoilStatus, line: LineStatus) -> bool:
    return status.phase is Phase.RUNNING and floor.load_of(status)[0] is line


def share_a_batch(line: LineStatus, coils: list[CoilStatus]) -> bool:
    return bool(line.line.batch) and line.line.takes_together([status.coil for status in coils])


def award(at: float, line: str, coils: tuple[str, ...], new_rolls: bool = False) -> Awarded:
    """An award without an auction."""
    awards = (Award(at, line, coil, "", 0, 0.0, 0.0, 0.0, 0.0, "", new_rolls=new_rolls) for coil in coils)
    return Awarded(at, line, tuple(awards))


def withdraw(floor: Floor, line: LineStatus, loads: list[Load]) -> Facts:
    """The coils have lost their place on the agenda, so the stage must look ahead again."""
    names = [name for load in loads for name in names_in(load)]
    yield from (Withdrawn(floor.now, name) for name in names)
    if names:
        yield Upset(floor.now, line.stage)
