"""What one stage means to run next, as the plan and the lines' outlooks have it."""

import math
from collections.abc import Iterable, Sequence
from itertools import takewhile
from operator import attrgetter

from coilflow.model.floor.facts import Contract, Slot


class Agenda:
    def __init__(self, lines: Iterable[str]) -> None:
        self.slots: dict[str, Slot] = {}  # by coil; a slot goes when its coil is awarded
        self.by_line: dict[str, dict[str, Slot]] = {line: {} for line in lines}  # in running order
        self.published: dict[str, tuple[str, str]] = {}  # coil -> its line and the coil before, in the plan
        self.contracts: dict[str, Contract] = {}  # by coil, under a market
        self.foreseen = -math.inf  # when a line last looked ahead
        self.upset = False  # something unforeseen has happened since

    def adopt_plan(self, slots: Iterable[Slot], tails: dict[str, str]) -> None:
        self.fill(sorted(slots, key=attrgetter("start")))
        self.published = {}
        for line, planned in self.by_line.items():
            before = tails.get(line, "")
            for coil in planned:
                self.published[coil], before = (line, before), coil

    def adopt_outlook(self, slots: Iterable[Slot], at: float) -> None:
        """The outlook comes first; what it does not reach stays behind it."""
        near = {slot.coil: slot for slot in sorted(slots, key=attrgetter("start"))}
        self.fill([*near.values(), *(slot for coil, slot in self.slots.items() if coil not in near)])
        self.foreseen, self.upset = at, False

    def put_first(self, slots: Sequence[Slot]) -> None:
        """All are for one line."""
        for slot in slots:
            self.drop(slot.coil)
        first = {slot.coil: slot for slot in slots}
        self.slots = first | self.slots
        self.by_line[slots[0].line] = first | self.by_line[slots[0].line]

    def next_load(self, line: str) -> list[Slot]:
        """The line's first slot, or those of its first batch."""
        slots = iter(self.by_line[line].values())
        if not (head := next(slots, None)):
            return []
        return [head, *takewhile(lambda slot: slot.batch == head.batch, slots)] if head.batch else [head]

    def drop(self, coil: str) -> None:
        if slot := self.slots.pop(coil, None):
            del self.by_line[slot.line][coil]

    def fill(self, slots: Sequence[Slot]) -> None:
        self.slots = {slot.coil: slot for slot in slots}
        self.by_line = {line: {} for line in self.by_line}
        for slot in slots:
            self.by_line[slot.line][slot.coil] = slot
