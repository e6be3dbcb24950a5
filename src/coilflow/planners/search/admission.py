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
        tasks, coming, leaving = self.tasks, np.argsort(self.comes, kind="stable"), np.argsort(starts)
        excess = np.empty(len(tasks))
        excess[coming] = np.cumsum(tasks["weight"][coming]) - np.maximum(self.room, tasks["weight"].max())
        making_room = np.searchsorted(np.cumsum(tasks["weight"][leaving]), excess).clip(max=len(tasks) - 1)
        admitted = np.where(self.delivered & (excess > 0), starts[leaving][making_room], 0.0)
        tasks["ready"] = np.maximum(self.ready, admitted)
        tasks["last_ready"] = np.maximum(self.last_ready, admitted)
        tasks["arrives"] = np.where(self.delivered, tasks["ready"], tasks["arrives"])
        kept_out = admitted > self.ready
        full = np.sort(admitted[kept_out])
        self.crowding = np.searchsorted(full, starts, side="right") > np.searchsorted(full, self.comes)
        return bool((kept_out & (admitted + tasks["gap"] > starts + HARMLESS)).any())
