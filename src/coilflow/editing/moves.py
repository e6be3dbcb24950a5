"""Moving coils to another place or line, and what must change on their other stages."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from coilflow.editing.insertion import hours_on, place_near
from coilflow.editing.plan import Plan
from coilflow.editing.sequences import Sequences
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.reach import why_not
from coilflow.model.schedule import Operation

PATIENCE = 2.0
"""Hours for which a line waits for a moved coil, before the coil takes another place there too."""


class Move:
    def __init__(self, plan: Plan, coils: Sequence[str], line: str) -> None:
        """Raises `InputError` if the line can never take one of the coils, or one is locked."""
        self.plan, self.basis, self.line = plan, plan.basis, plan.basis.line(line).name
        self.stage = self.basis.site.stage_of(line)
        self.sequences, self.notes = Sequences(plan), list[str]()
        self.moved = sorted(map(self._movable, dict.fromkeys(coils)), key=lambda each: each.start)
        self.coils = [each.coil for each in self.moved]
        if not self.coils:
            raise refusal("", "no coil is given to move")

    def to(self, before: str | None, follow: bool) -> None:
        """In front of a coil of the line, or to its end. With `follow`, other stages need not wait."""
        names = [each.coil for each in self.plan.lines[self.line]]
        if before is not None and before not in names:
            raise refusal("", f"{before} does not run on {self.line}")
        later = names[names.index(before) :] if before is not None else []
        anchor = next(
            (name for name in later if name not in self.coils and not self.basis.is_running(name, self.line)),
            None,
        )
        sources = dict.fromkeys(each.line for each in self.moved)
        whole = [self.sequences.take_out(source, self.coils) for source in sources]
        own = self.sequences[self.line]
        index = next((index for index, each in enumerate(own) if each.coil == anchor), len(own))
        self.sequences.put_in(self.line, index, self.coils, all(whole) or self._are_whole_batches())
        times = self._rough_times(next(each.start for each in own if each.coil == self.coils[0]))
        paths = {coil: self._path(coil) for coil in self.coils}
        for onward in (True, False):
            self._carry(paths, {coil: own[onward] for coil, own in times.items()}, onward, follow)

    def _rough_times(self, gap: float) -> dict[str, tuple[float, float]]:
        """Start and end of each moved coil, at the place that began at `gap` in the old plan."""
        hours = {coil: hours_on(self.basis, self.line, [coil]) for coil in self.coils}
        if self.basis.site.lines[self.line].batch:
            return {coil: (gap, gap + own) for coil, own in hours.items()}
        freed = sum(hours[each.coil] for each in self.moved if each.line == self.line and each.start < gap)
        return dict(zip(hours, pairwise(accumulate(hours.values(), initial=gap - freed)), strict=True))

    def _movable(self, coil: str) -> Operation:
        here, line = self.basis.coil_on(coil, self.line), self.basis.site.lines[self.line]
        step = next((step for step in self.basis.records[coil].steps if step.stage == self.stage), None)
        if not step:
            raise refusal("", f"{coil} does not pass {line.stage}, so it cannot go to {line.name}")
        if not (found := self._operation(coil, self.stage)):
            raise refusal("", f"{coil} has no place at {line.stage} yet", "Replan to give it one.")
        if (coil, found.line) in self.plan.locks:
            raise refusal("", f"{coil} is locked on {found.line}", "Unlock it first.")
        if self.basis.is_running(coil, found.line):
            raise refusal("", f"{coil} is running on {found.line} already")
        if line.name not in step.lines:
            why = "its route does not lead there" if line.takes(here) else why_not(line, here).cause
            raise refusal("", f"{coil} cannot run on {line.name}: {why}")
        return found

    def _operation(self, coil: str, stage: int) -> Operation | None:
        return next((o for o in self.plan.journeys[coil] if self.basis.site.stage_of(o.line) == stage), None)

    def _is_fixed(self, operation: Operation) -> bool:
        return operation[:2] in self.plan.locks or self.basis.is_running(operation.coil, operation.line)

    def _are_whole_batches(self) -> bool:
        batches = {(each.line, each.batch) for each in self.moved}
        members = [o for line in dict(batches) for o in self.plan.lines[line] if (o.line, o.batch) in batches]
        return bool(self.moved[0].batch) and len(members) == len(self.moved) > 1

    def _path(self, coil: str) -> dict[int, str]:
        """The coil's line at each stage: as many of its present ones as feed each other with the new one."""
        lines, old = self.basis.site.lines, self.plan.journeys[coil]
        paths: list[tuple[int, list[str]]] = [(0, [])]
        for step, was in zip(self.basis.records[coil].steps, old, strict=False):
            open_to_it = [was.line] if self._is_fixed(was) else step.lines
            choices = [self.line] if step.stage == self.stage else open_to_it
            onward = (
                [(n + (c != was.line), [*p, c]) for n, p in paths if not p or lines[p[-1]].may_feed(c)]
                for c in choices
            )
            paths = [min(each) for each in onward if each]
        if not paths:
            cause = f"{coil} cannot run on {self.line}: no path leads between it and where the coil is locked"
            raise refusal("", cause, "Unlock its other operations first.")
        return {self.basis.site.stage_of(line): line for line in min(paths)[1]}

    def _carry(
        self, paths: dict[str, dict[int, str]], edge: dict[str, float], onward: bool, follow: bool
    ) -> None:
        """Stage by stage away from the move. `edge` is about when each coil leaves, or else must come."""
        site = self.basis.site
        last = dict.fromkeys(self.coils, self.stage)
        for stage in range(self.stage + 1, len(site.stages)) if onward else range(self.stage - 1, -1, -1):
            groups: dict[str, list[Operation]] = defaultdict(list)
            for coil, path in paths.items():
                if was := self._operation(coil, stage):
                    edge[coil] += site.gap(stage) if onward else -site.gap(last[coil])
                    holds_up = (edge[coil] - was.start if onward else was.end - edge[coil]) > PATIENCE
                    if path[stage] != was.line or (follow and holds_up and not self._is_fixed(was)):
                        groups[path[stage]].append(was)
                    else:
                        edge[coil] = max(edge[coil], was.end) if onward else min(edge[coil], was.start)
                    last[coil] = stage
            for line, group in groups.items():
                coils = [each.coil for each in group]
                hours = hours_on(self.basis, line, coils)
                limit = (max if onward else min)(edge[coil] for coil in coils)
                wanted = limit if onward else limit - hours
                if not follow:
                    wanted = (max if onward else min)(wanted, group[0].start)
                at = self._replace(line, group, wanted, onward)
                edge |= dict.fromkeys(coils, at + onward * hours)

    def _replace(self, line: str, group: Sequence[Operation], wanted: float, onward: bool) -> float:
        coils, sources = [each.coil for each in group], dict.fromkeys(each.line for each in group)
        for source in sources:
            self.sequences.take_out(source, coils)
        _, at, index = place_near(self.sequences, line, coils, wanted, onward)
        self.sequences.put_in(line, index, coils)
        what = coils[0] if len(coils) == 1 else f"{len(coils)} coils"
        how = f"{'later' if onward else 'earlier'} on {line}" if [*sources] == [line] else f"to {line}"
        self.notes.append(f"{what} also moved {how}.")
        return at
