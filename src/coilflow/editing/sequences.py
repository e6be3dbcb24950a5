"""The lines' sequences while an edit rearranges them. Times stay the old ones until they are retimed."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, count, pairwise

from coilflow.editing.basis import Basis
from coilflow.editing.plan import Plan
from coilflow.formats.scenario.plans import Place
from coilflow.model.schedule import Operation
from coilflow.model.site import Line


def has_rolls(line: Line) -> bool:
    return not line.batch and line.terms.roll_cost < math.inf


class Sequences:
    """Roll changes that the rules bring about are left to the retimer, so they go when their cause does."""

    def __init__(self, plan: Plan, basis: Basis | None = None) -> None:
        self.plan, self.basis = plan, basis or plan.basis
        self._changed: dict[str, list[Operation]] = {}
        self._new_rolls: set[Place] = set()  # on the changed lines, those that were chosen
        self._holds = dict(plan.holds)

    def __getitem__(self, line: str) -> list[Operation]:
        """To change in place."""
        if line not in self._changed:
            own = self._changed[line] = list(self.plan.lines[line])
            self._new_rolls |= {(each.coil, line) for each in compress(own, self.plan.steps[line].chosen)}
        return self._changed[line]

    def retimed(self) -> tuple[Plan, list[str]]:
        """The plan, and in words where it had to depart from these sequences."""
        timed = self.basis.timed(list(self._operations()), self._holds | self.plan.locked_starts())
        plan, notes = Plan(self.basis, timed, self.plan.locks, self._holds), []
        if timed.out_of_turn:
            notes.append(
                f"Full warehouses make some coils run out of turn on {', '.join(timed.out_of_turn)}."
            )
        return plan, notes

    def set_roll_change(self, coil: str, line: str, change: bool) -> None:
        if any(each.coil == coil for each in self[line]):
            (self._new_rolls.add if change else self._new_rolls.discard)((coil, line))

    def take_out(self, line: str, coils: Collection[str]) -> bool:
        """A roll change before one of them passes to the next coil. True if they were whole campaigns."""
        own, kept, owed = self[line], [], False
        whole = all(a.rolls != b.rolls for a, b in pairwise(own) if (a.coil in coils) != (b.coil in coils))
        for each in own:
            if each.coil in coils:
                owed |= (each.coil, line) in self._new_rolls
                self._new_rolls.discard((each.coil, line))
                self._holds.pop((each.coil, line), None)
            else:
                kept.append(each)
                if owed:
                    self._new_rolls.add((each.coil, line))
                owed = False
        own[:] = kept
        return whole and bool(kept) and len(coils) > 1

    def put_in(self, line: str, index: int, coils: Sequence[str], alone: bool = False) -> None:
        """They join the campaign or the batch at `index` if they can, unless they are to run `alone`."""
        own, kind = self[line], self.basis.site.lines[line]
        while kind.batch and 0 < index < len(own) and own[index - 1].batch == own[index].batch:
            index -= 1
        batches = (
            self._batches(kind, [] if alone else own[index:], coils) if kind.batch else [""] * len(coils)
        )
        at = own[index].start if index < len(own) else own[-1].end if own else 0.0
        first, following = (coils[0], line), {(each.coil, line) for each in own[index : index + 1]}
        if alone and has_rolls(kind):
            self._new_rolls |= {first, *following}
        elif following & self._new_rolls:
            into, out_of, _ = self._transition_costs(kind, index, coils)
            if out_of < into:  # they begin the next campaign better than they end the last
                self._new_rolls ^= {first, *following}
        own[index:index] = [
            Operation(c, line, at, at, batch) for c, batch in zip(coils, batches, strict=True)
        ]

    def detour(self, line: str, index: int, coils: Sequence[str]) -> float:
        """About what the transitions into and out of the coils would add at this place."""
        own, kind = self[line], self.basis.site.lines[line]
        into, out_of, direct = (
            min(c, kind.terms.roll_cost) for c in self._transition_costs(kind, index, coils)
        )
        if index < len(own) and (own[index].coil, line) in self._new_rolls:
            return min(into, out_of)
        return into + out_of - (direct if direct < math.inf else 0.0)

    def _transition_costs(self, line: Line, index: int, coils: Sequence[str]) -> tuple[float, float, float]:
        own = self[line.name]
        before = self.basis.coil_on(own[index - 1].coil, line.name) if index else line.last_coil
        first, last = (self.basis.coil_on(name, line.name) for name in (coils[0], coils[-1]))
        into = line.transition(before, first).cost
        if index == len(own):
            return into, 0.0, 0.0
        after = self.basis.coil_on(own[index].coil, line.name)
        return into, line.transition(last, after).cost, line.transition(before, after).cost

    def _batches(self, line: Line, following: Sequence[Operation], coils: Sequence[str]) -> list[str]:
        def fit(names: Sequence[str]) -> bool:
            return line.takes_together([self.basis.coil_on(name, line.name) for name in names])

        members = [each.coil for each in following if each.batch == following[0].batch]
        if members and fit([*members, *coils]):
            return [following[0].batch] * len(coils)
        taken = {each.batch for each in self[line.name]}
        free = (name for number in count(1) if (name := f"{line.name}-{number}") not in taken)
        names, load = list[str](), list[str]()
        for coil in coils:
            joins = bool(load) and fit([*load, coil])
            load = [*load, coil] if joins else [coil]
            names.append(names[-1] if joins else next(free))
        return names

    def _operations(self) -> Iterator[Operation]:
        for line, own in self.plan.lines.items():
            if line not in self._changed:
                yield from own
                continue
            rolls = 0
            for each in self._changed[line]:
                rolls += (each.coil, line) in self._new_rolls
                yield each if each.rolls == rolls else Operation(*each[:5], rolls)
