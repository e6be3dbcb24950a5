"""A situation's coils, and where a plan has them, as arrays by coil and stage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.schedule import Operation
from coilflow.model.situation import OpenCoil, Situation
from coilflow.model.step import AS_NEEDED, CHANGE
from coilflow.planners.search.catalogue import KIND, WEIGHT, Catalogue
from coilflow.planners.search.tables import NEVER, NONE, Table


class CoilTable:
    def __init__(self, situation: Situation, catalogue: Catalogue, coils: Sequence[OpenCoil]) -> None:
        self.situation, self.catalogue, self.entries = situation, catalogue, coils
        self.names = [each.coil.name for each in coils]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.able, self.numbers = catalogue.numbers(coils)
        lasts = [situation.lines[line.name].last for line in catalogue.lines]
        self.changes, self.rows, self.kinds, self.last_rows = catalogue.transitions(
            self.able, self.numbers[:, :, KIND].astype(int), lasts
        )
        self.first_lines = np.flatnonzero(np.diff(catalogue.stage_of, prepend=-1))  # of each stage
        self.visits = self.by_stage(np.logical_or, self.able)
        self.weights = self.by_stage(np.maximum, self.numbers[:, :, WEIGHT])
        plain = [
            (each.ready, each.arrives, coil.due, coil.priority, coil.weight + coil.lost_t, coil.release)
            for each in coils
            for coil in (each.coil,)
        ]
        ready, self.arrives, due, self.priority, self.listed, self.release = np.reshape(plain, (-1, 6)).T
        self.ready, self.due = np.maximum(ready, situation.now), np.minimum(due, NEVER)
        self.margin_per_t = np.array([situation.scenario.margin_of(each.coil) for each in coils], float)
        self.orders, self.order = _numbered(each.coil.order for each in coils)
        self.products, self.product = _numbered(each.coil.product for each in coils)

    def by_stage(self, how: np.ufunc, by_line: Table) -> Table:
        return np.asarray(how.reduceat(by_line, self.first_lines, axis=1))


def _numbered(names: Iterable[str]) -> tuple[dict[str, int], Table]:
    numbers: dict[str, int] = {}
    return numbers, np.array([numbers.setdefault(name, len(numbers)) for name in names], int)


@dataclass(slots=True)
class Placements:
    """By coil and stage. A line's sequence is in the order of `rank`."""

    line: Table
    rank: Table
    choice: Table
    start: Table
    not_before: Table

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Placements":
        times = np.full(shape, NEVER), np.zeros(shape)
        return cls(np.full(shape, NONE), np.zeros(shape, int), np.full(shape, AS_NEEDED), *times)

    @classmethod
    def of(cls, table: CoilTable, plan: Iterable[Operation | Slot]) -> "Placements":
        """Of each coil, as much of its route as the plan has without a gap, on lines that it may take."""
        index, number, rows = table.index, table.catalogue.number, []
        lines, batch = table.situation.lines, dict[str, str]()
        rolls = {name: line.state.rolls for name, line in lines.items()}
        for entry in plan:
            name = entry.line
            if isinstance(entry, Slot):
                changes = entry.new_rolls
            else:
                changes, rolls[name] = entry.rolls > rolls.get(name, 0), entry.rolls
            if (coil := index.get(entry.coil)) is not None and name in number:
                if entry.batch:
                    changes, batch[name] = batch.get(name) != entry.batch, entry.batch
                rows.append((coil, number[name], CHANGE if changes else AS_NEEDED, entry.start))
        placed, given = cls.empty(table.visits.shape), np.reshape(rows, (-1, 4))
        coils, lines_taken = given[:, :2].astype(int).T
        at = coils, table.catalogue.stage_of[lines_taken]
        placed.line[at], placed.rank[at] = lines_taken, np.arange(len(given))
        placed.choice[at], placed.start[at] = given[:, 2], given[:, 3]
        placed.keep_passable(table, table.able)
        return placed

    def keep_passable(self, table: CoilTable, able: Table) -> None:
        lines, coils = table.catalogue.lines, np.arange(len(self.line))
        feeds = np.array([[line.may_feed(other.name) for other in lines] for line in lines])
        came, going = np.full(len(coils), NONE), np.ones(len(coils), bool)
        for stage in range(self.line.shape[1]):
            line, here = self.line[:, stage], table.visits[:, stage]
            going &= ~here | ((line != NONE) & able[coils, line] & ((came == NONE) | feeds[came, line]))
            line[~(going & here)] = NONE
            came = np.where(here, line, came)

    def before(self) -> Table:
        """The coil before each on its line."""
        coils, stages = np.nonzero(self.line != NONE)
        order = np.lexsort((self.rank[coils, stages], self.line[coils, stages]))
        coils, stages = coils[order], stages[order]
        follows = np.diff(self.line[coils, stages], prepend=NONE) == 0
        before = np.full(self.line.shape, NONE)
        before[coils, stages] = np.where(follows, np.roll(coils, 1), NONE)
        return before
