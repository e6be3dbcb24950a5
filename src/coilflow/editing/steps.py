"""What each coil of a line's sequence costs, column by column."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.site import Line
from coilflow.model.step import LineState
from coilflow.model.turns import Turn


class Steps(NamedTuple):
    """All but the last are fields of `LineState`. A batch line's are empty."""

    setup: Sequence[float] = ()
    new_rolls: Sequence[bool] = ()
    stopped: Sequence[bool] = ()
    broken: Sequence[int] = ()
    transition_cost: Sequence[float] = ()
    roll_cost: Sequence[float] = ()
    idle_cost: Sequence[float] = ()
    short_run_cost: Sequence[float] = ()
    chosen: Sequence[bool] = ()  # the rolls are changed although no rule brings that about

    @classmethod
    def of(cls, line: Line, turns: Sequence[Turn]) -> "Steps":
        columns: list[Any] = [[getattr(turn.after, field) for turn in turns] for field in cls._fields[:-1]]
        chosen = [
            t.after.new_rolls and not line.take(t.before, t.coil, 0.0, Calendar()).new_rolls for t in turns
        ]
        return cls._make([*columns, chosen])

    def summed(self) -> LineState:
        """One state that costs as much as all of them."""
        state = LineState()
        for field, column in zip(self._fields, self, strict=True):
            if field.endswith("_cost"):
                setattr(state, field, math.fsum(column))
        return state
