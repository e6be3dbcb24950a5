"""Joins like coils of an order into lots, which the search moves as one."""

from typing import NamedTuple

import numpy as np

from coilflow.model.step import AS_NEEDED
from coilflow.planners.search.catalogue import AMOUNTS
from coilflow.planners.search.coil_table import CoilTable, Placements
from coilflow.planners.search.tables import NONE, Table

LOT_COILS = 8
LOT_GAP = 2.0
"""Hours between two arrivals that part an order's coils into two lots."""
SHARE_OF_ROLLS, SHARE_OF_WAREHOUSE = 1 / 3, 1 / 6
"""The most that a lot may take of a limit, so that lots can fill it well."""


class Lots(NamedTuple):
    members: Table  # coils, with those of a lot together and in running order
    firsts: Table  # where each lot begins in `members`

    @property
    def heads(self) -> Table:
        return np.asarray(self.members[self.firsts])

    @property
    def sizes(self) -> Table:
        return np.diff(self.firsts, append=len(self.members))

    @property
    def tails(self) -> Table:
        return np.asarray(self.members[self.firsts + self.sizes - 1])

    @property
    def of_coil(self) -> Table:
        lots = np.empty(len(self.members), int)
        lots[self.members] = np.repeat(np.arange(len(self.firsts)), self.sizes)
        return lots

    def reduce(self, how: np.ufunc, by_coil: Table) -> Table:
        if len(self.firsts) == len(self.members):
            return np.asarray(by_coil[self.members])
        return np.asarray(how.reduceat(by_coil[self.members], self.firsts, axis=0))


def single_coils(table: CoilTable) -> Lots:
    return Lots(np.arange(len(table.names)), np.arange(len(table.names)))


def order_lots(table: CoilTable, able: Table, placed: Placements, apart: Table) -> Lots:
    """Coils that a plan has are joined only where it runs them back to back. `apart` ones stay single."""
    coils, first_stage = np.arange(len(table.names)), table.visits.argmax(axis=1)
    planned = placed.line[coils, first_stage]
    turn = np.where(planned == NONE, table.ready, placed.rank[coils, first_stage])
    likeness = np.column_stack(
        [
            table.order,
            table.product,
            table.due,
            table.priority,
            table.margin_per_t,
            np.where(able, table.kinds, NONE),
        ]
    )
    kind = np.unique(np.ascontiguousarray(likeness).view(f"V{8 * likeness.shape[1]}"), return_inverse=True)[
        1
    ].ravel()
    members = np.lexsort((turn, planned, kind))
    one, other = members[:-1], members[1:]
    behind = (placed.before()[other] == one[:, None]) & (placed.choice[other] == AS_NEEDED)
    unplanned = (placed.line[one] == NONE) & (placed.line[other] == NONE)
    joins = (kind[one] == kind[other]) & (behind | unplanned).all(axis=1) & ~apart[one] & ~apart[other]
    joins &= np.abs(table.ready[other] - table.ready[one]) <= LOT_GAP
    firsts, by_count, by_size = [], 0.0, 0.0
    for place, (may, count, size) in enumerate(
        zip([False, *joins.tolist()], *_shares(table, able, members), strict=True)
    ):
        by_count, by_size = by_count + count, by_size + size
        if not may or max(by_count, by_size) > 1 + 1e-9:
            firsts.append(place)
            by_count, by_size = count, size
    return Lots(members, np.array(firsts))


def _shares(table: CoilTable, able: Table, members: Table) -> tuple[list[float], list[float]]:
    """How much of a lot each coil fills, by number and by size."""
    count, size = np.full(len(able), 1 / LOT_COILS), np.zeros(len(able))
    for number, line in enumerate(table.catalogue.lines):
        for k, counter in enumerate(line.counters):
            share = able[:, number] * table.numbers[:, number, AMOUNTS + k] / max(counter.most, 1e-9)
            into = count if counter.unit == "coils" else size
            np.maximum(into, share / (1.0 if line.batch else SHARE_OF_ROLLS), out=into)
    rooms = np.array([max(stage.stock.room, 1e-9) for stage in table.catalogue.site.stages[1:]])
    size = np.maximum(size, (table.weights[:, 1:] / rooms).max(axis=1, initial=0.0) / SHARE_OF_WAREHOUSE)
    return count[members].tolist(), size[members].tolist()
