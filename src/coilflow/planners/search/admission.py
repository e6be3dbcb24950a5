"""Lets a stage that is annealed alone choose only among the lots that its warehouse could hold."""

import numpy as np

from coilflow.planners.search.tables import NEVER, NONE, Table

HARMLESS = 0.25
"""Hours by which a lot may come later than its start supposed."""


class Admission:
    """Sets when the tasks are ready. `crowding` marks those that wait while others are kept out."""

    def __init__(self, tasks: Table, room: float) -> None:
        self.tasks, self.room, self.crowding = tasks, room, np.zeros(len(tasks), bool)
        self.ready, self.last_ready = tasks["ready"].copy(), tasks["last_ready"].copy()
        self.delivered = tasks["previous"] != NONE
        self.comes = np.where(self.delivered, tasks["ready"], tasks["arrives"])

    def admit(self, starts: Table) -> bool:
        """Each lot comes only once those starts have made room for it. Whether that delays any start."""
        if self.room > NEVER:
            return False
        tasks = self.tasks
        admitted, self.crowding = admit(tasks["weight"], self.comes, starts, self.delivered, self.room)
        tasks["ready"] = np.maximum(self.ready, admitted)
        tasks["last_ready"] = np.maximum(self.last_ready, admitted)
        tasks["arrives"] = np.where(self.delivered, tasks["ready"], tasks["arrives"])
        return bool(((admitted > self.ready) & (admitted + tasks["gap"] > starts + HARMLESS)).any())


def admit(tonnes: Table, comes: Table, leaves: Table, delivered: Table, room: float) -> tuple[Table, Table]:
    """By lot: when those before it have made room for it, or else 0; and whether it keeps another out."""
    coming, leaving = np.argsort(comes, kind="stable"), np.argsort(leaves)
    excess = np.empty(len(tonnes))
    excess[coming] = np.cumsum(tonnes[coming]) - max(room, tonnes.max())
    making_room = np.searchsorted(np.cumsum(tonnes[leaving]), excess).clip(max=len(tonnes) - 1)
    admitted = np.where(delivered & (excess > 0), leaves[leaving][making_room], 0.0)
    full = np.sort(admitted[admitted > comes])
    return admitted, np.searchsorted(full, leaves, side="right") > np.searchsorted(full, comes)
