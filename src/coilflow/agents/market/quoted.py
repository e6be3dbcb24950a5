"""What the lots have been quoted in one round."""

from dataclasses import dataclass

import numpy as np

from coilflow.agents.market.messages import Quotes, Sequences
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Table

_TIMES = ("ready", "start", "first_end", "end", "feed_by", "latest_end")
_COLUMNS = Quotes._fields[3:]
_BID = ("hour_value", "end_by", "end_price", "start_by", "start_price")
QUOTE = np.dtype([(name, float) for name in (*_COLUMNS, *_BID)] + [("line", int)])
"""A lot at a stage: the columns of its `Quotes`, and of the `Bids` that they answered."""


@dataclass
class Quoted:
    tasks: Table  # of `QUOTE`; a task is a lot at one stage
    may_be_on: Table  # by task and line: its line, or the lines still open to it while it has none
    sequences: dict[int, Sequences]  # by stage
    unanswered: bool = False  # some stage gave no quote, so its sequences may not fit the others'

    @classmethod
    def nothing(cls, tasks: int, lines: int) -> "Quoted":
        quotes = np.zeros(tasks, QUOTE)
        quotes["line"] = NONE
        for name in _TIMES:
            quotes[name] = NEVER
        return cls(quotes, np.zeros((tasks, lines), bool), {})

    def take_over(self, other: "Quoted", stage: int, own: Table) -> None:
        self.tasks[own] = other.tasks[own]
        self.may_be_on[own] = other.may_be_on[own]
        self.sequences[stage] = other.sequences[stage]

    def note(self, stage: int, own: Table, first_line: int, quotes: Quotes, bids: Table) -> None:
        """`own` are the stage's tasks, in the order of the messages' columns."""
        rows = bids.copy()
        for name in _COLUMNS:
            rows[name] = getattr(quotes, name)
        rows["line"] = NONE
        for line, entries in enumerate(quotes.sequences, first_line):
            rows["line"][np.array(entries, int) // CHOICES] = line
        self.tasks[own] = rows
        self.may_be_on[own] = rows["line"][:, None] == np.arange(self.may_be_on.shape[1])
        self.sequences[stage] = quotes.sequences
