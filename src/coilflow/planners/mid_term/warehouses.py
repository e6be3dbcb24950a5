"""What lies in each warehouse before the plan moves anything."""

from collections.abc import Sequence

import numpy as np

from coilflow.model.coils import GRAM
from coilflow.model.situation import Situation
from coilflow.planners.mid_term.tables import MOVE, Table
from coilflow.planners.search import Stay


def underway_stays(situation: Situation) -> list[Stay]:
    """Coils that a line has taken on but not yet started."""
    stays, ended = [], dict[str, float]()
    for coil, work in sorted(situation.underway, key=lambda pair: pair[1].start):
        arrives = max(situation.now, ended.get(coil.name, coil.release))
        if work.start > arrives:
            stage = situation.scenario.site.stage_of(work.line)
            stays.append(Stay(stage, coil.weight, arrives, work.start, coil.name in ended))
        ended[coil.name] = work.end
    return stays


def opening_moves(
    situation: Situation, stays: Sequence[Stay], tasks: Table, stages: Table, floors: int
) -> Table:
    """Fills in the stages' limits and returns `Shop.moves`. Stages before `floors` keep no minimum."""
    tables, used = [], 0
    for index, (stage, row) in enumerate(zip(situation.scenario.site.stages, stages, strict=True)):
        here = [stay for stay in stays if stay.stage == index]
        moves = _moves(here, situation.now)
        coming, going = tasks["weight"][tasks["onward"] == index], tasks["weight"][tasks["stage"] == index]
        could_overflow = len(coming) and moves["level"].max() + coming.sum() > stage.stock.room + GRAM
        row["room"] = stage.stock.room if could_overflow else np.inf
        # A warehouse that opens below its minimum is kept from falling further.
        floor = min(stage.stock.min_t - stage.stock.other_t, moves["level"][0])
        could_drain = index >= floors and floor > GRAM and moves["level"].min() - going.sum() < floor - GRAM
        row["floor"] = floor if could_drain else -np.inf
        row["tracked"] = could_overflow or could_drain
        row["move_from"], row["moves"] = used, len(moves)
        tables += [moves, np.zeros(len(coming) + len(going), MOVE)]
        used += len(moves) + len(coming) + len(going)
    return np.concatenate(tables, dtype=MOVE)


def _moves(stays: Sequence[Stay], now: float) -> Table:
    """The first row is the level at `now`, and holds for all earlier times."""
    changes = [(stay.arrives, stay.tonnes, stay.delivered) for stay in stays]
    changes += [(stay.leaves, -stay.tonnes, False) for stay in stays if stay.leaves < np.inf]
    later = sorted(change for change in changes if change[0] > now)
    opening = sum(tonnes for time, tonnes, _ in changes if time <= now)
    moves = np.zeros(len(later) + 1, MOVE)
    moves["time"], tonnes, moves["delivered"] = zip((-np.inf, opening, False), *later, strict=True)
    moves["level"] = np.cumsum(tonnes)
    return moves
