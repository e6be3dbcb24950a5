"""Changing a plan by hand, and asking questions of it. The workbench plans through this alone."""

from __future__ import annotations

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

from coilflow.analysis.figures import SECOND, Figures
from coilflow.analysis.line_faults import broken_rules
from coilflow.api.builder import ScenarioBuilder
from coilflow.api.result import Result
from coilflow.editing.basis import Basis
from coilflow.editing.difference import Difference
from coilflow.editing.moves import Move
from coilflow.editing.plan import Plan
from coilflow.editing.questions import NewOrder, Promise, promises, worth_showing
from coilflow.editing.replanning import Search, replan_beside_edits, what_if
from coilflow.editing.sequences import Sequences, has_rolls
from coilflow.editing.time_spent import Stay, telling_coil, time_spent
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.plans import Place, placed_json, read_plan, write_plan
from coilflow.model.calendars import Calendar
from coilflow.model.scenario import Scenario
from coilflow.model.step import KEEP
from coilflow.platform.garbage import rare_collection
from coilflow.reports import dispatch

UNDO_STEPS = 50
Progress = Callable[[float], None]


class PlanEditor:
    """Every edit retimes and prices the plan, and returns the `Difference`. Times are hours from the start.

    An edit that can never work raises `InputError` and changes nothing.
    """

    def __init__(self, scenario: str | os.PathLike[str] | Scenario | Basis | Plan) -> None:
        """Unless one is given, the plan is empty until `replan`."""
        if isinstance(scenario, Plan):
            plan = scenario
        elif isinstance(scenario, Basis):
            plan = Plan.as_given(scenario)
        else:
            plan = Plan.as_given(Basis.read(ScenarioBuilder.of(scenario).written()))
        self.last = Difference("No plan yet", plan, plan)  # the step that led to the present plan
        self.on_change: Callable[[], None] | None = None
        self._done: deque[Difference] = deque(maxlen=UNDO_STEPS)
        self._undone: list[Difference] = []
        self._editing = threading.RLock()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> PlanEditor:
        """A saved plan, with its scenario and its locks."""
        saved = read_plan(Path(path))
        plan = Plan.restored(Basis.read(saved.scenario), path, saved.operations, saved.locks, saved.holds)
        editor = cls(plan)
        editor.last = Difference("The plan as it was saved", plan, plan)
        return editor

    @property
    def plan(self) -> Plan:
        return self.last.after

    def save(self, path: str | os.PathLike[str], name: str = "", *, overwrite: bool = False) -> Path:
        file, plan = Path(path), self.plan
        if not overwrite and os.path.lexists(file):
            raise refusal(file, "the file exists, and is left as it is", "Name another, or overwrite it.")
        write_plan(file, name or file.stem, plan.basis.json, placed_json(plan.lines, plan.locks, plan.holds))
        return file

    def replan(
        self,
        basis: Basis | None = None,
        *,
        work: float = 1.0,
        stop: threading.Event | None = None,
        progress: Progress | None = None,
    ) -> Difference:
        """Searches for a cheaper plan around the locks. With `stop` set, it keeps the best so far."""
        search = Search(work, stop, progress)
        return replan_beside_edits(
            self._editing, lambda: self.plan, lambda plan: basis or plan.basis, self.adopt, search
        )

    def move(
        self, coils: Sequence[str], line: str, before: str | None = None, *, follow: bool = True
    ) -> Difference:
        """To a line, in front of a coil or to the end. With `follow`, also where a line would wait."""
        with self._editing:
            move = Move(self.plan, coils, line)
            move.to(before, follow)
            what = move.coils[0] if len(move.coils) == 1 else f"{len(move.coils)} coils"
            where = f"before {before} on {line}" if before else f"to the end of {line}"
            return self._retimed(move.sequences, f"Moved {what} {where}", move.notes)

    def change_rolls(self, coil: str, line: str, change: bool = True) -> Difference:
        """Inserts a roll change before the coil, or takes that one out."""
        with self._editing:
            if not has_rolls(self.plan.basis.line(line)):
                raise refusal("", f"{line} has no rolls to change", "Give the line the setting `rolls`.")
            if not self.plan.operation(coil, line) or self.plan.basis.is_running(coil, line):
                raise refusal("", f"{coil} is not waiting for {line}")
            if not change:
                _check_rolls_may_stay(self.plan, coil, line)
            sequences = Sequences(self.plan)
            sequences.set_roll_change(coil, line, change)
            title = f"{'Inserted a' if change else 'Took out the'} roll change before {coil} on {line}"
            return self._retimed(sequences, title)

    def lock(
        self, coils: Iterable[str] | None = None, line: str | None = None, until: float = math.inf
    ) -> Difference:
        """Those operations of these coils on this line that start before `until`. None means all."""
        with self._editing:
            places = self._places(coils, line, until)
            return self.adopt(self.plan.with_locks(self.plan.locks | places), f"Locked {_counted(places)}")

    def unlock(self, coils: Iterable[str] | None = None, line: str | None = None) -> Difference:
        with self._editing:
            places = self._places(coils, line, math.inf) & self.plan.locks
            return self._retimed(
                Sequences(self.plan.with_locks(self.plan.locks - places)), f"Unlocked {_counted(places)}"
            )

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> Difference:
        with self._editing:
            if not self._done:
                raise refusal("", "there is nothing to undo")
            self._undone.append(step := self._done.pop())
            return self._show(Difference(f"Undid: {step.title}", step.after, step.before))

    def redo(self) -> Difference:
        with self._editing:
            if not self._undone:
                raise refusal("", "there is nothing to redo")
            self._done.append(step := self._undone.pop())
            return self._show(step)

    def adopt(self, plan: Plan, title: str = "Took over a plan", notes: Sequence[str] = ()) -> Difference:
        """Makes another plan, such as an answer's, the present one. It can be undone."""
        with self._editing:
            step = Difference.between(title, self.plan if self.plan.operations else plan, plan, notes)
            if step.before is not plan:
                self._done.append(step)
            self._undone.clear()
            return self._show(step)

    def what_if(
        self,
        *events: Mapping[str, Any] | NewOrder,
        work: float = 0.3,
        stop: threading.Event | None = None,
        progress: Progress | None = None,
    ) -> Difference:
        """Replans for events, written as in a scenario. The plan stays until you `adopt` the other."""
        plan = self.plan
        written = [each.event(plan.basis) if isinstance(each, NewOrder) else each for each in events]
        return what_if(plan, written, Search(work, stop, progress))

    def promise(
        self, like: str, tonnes: float, *, name: str = "", stop: threading.Event | None = None
    ) -> list[Promise]:
        """When so many tonnes like an order can be finished: soonest first, least harmful last."""
        options = []
        for option in promises(self.plan, NewOrder(like, tonnes, name)):
            options.append(option)
            if stop and stop.is_set():
                break
        return worth_showing(options)

    def time_spent(self, order: str) -> list[Stay]:
        """Of its coil that is the most late, or else of its last."""
        return time_spent(self.plan, telling_coil(self.plan, order))

    def moment(self, hours: float) -> datetime:
        return self.plan.basis.scenario.clock.moment(hours)

    def result(self) -> Result:
        """With data frames, figures and `save`, like a run's. Its findings are the broken rules."""
        return Result(replace(self.plan.outcome, findings=tuple(self.plan.faults)))

    def dispatch_lists(
        self,
        lines: Sequence[str] = (),
        until: float = math.inf,
        shifts: Sequence[time] = dispatch.USUAL_SHIFTS,
        *,
        excel: bool = False,
        since: float = -math.inf,
    ) -> bytes:
        """A page to print, or a workbook. `shifts` begin at these times on lines without a pattern.

        It has the shifts that end after `since` and begin before `until`.
        """
        plan, scenario = self.plan, self.plan.basis.scenario
        names = [plan.basis.line(name).name for name in lines]
        lists = dispatch.dispatch_lists(Figures(plan.outcome, whole=True), names, until, shifts)
        lists = [each for each in lists if each.end > since + SECOND]
        if excel:
            return dispatch.dispatch_workbook(lists, scenario.clock, plan.faults)
        return dispatch.dispatch_page(lists, scenario.name, scenario.clock, plan.faults).encode()

    def _places(self, coils: Iterable[str] | None, line: str | None, until: float) -> set[Place]:
        plan, chosen = self.plan, None if coils is None else set(coils)
        own = plan.operations if line is None else plan.lines[plan.basis.line(line).name]
        return {(o.coil, o.line) for o in own if o.start < until and (chosen is None or o.coil in chosen)}

    def _retimed(self, sequences: Sequences, title: str, notes: Sequence[str] = ()) -> Difference:
        with rare_collection():
            plan, more = sequences.retimed()
            return self.adopt(plan, title, [*notes, *more])

    def _show(self, step: Difference) -> Difference:
        self.last = step
        if self.on_change:
            self.on_change()
        return step


def _counted(places: set[Place]) -> str:
    return " on ".join(next(iter(places))) if len(places) == 1 else f"{len(places):,} operations"


def _check_rolls_may_stay(plan: Plan, coil: str, name: str) -> None:
    line, turn = plan.basis.line(name), next(turn for turn in plan.turns(name) if turn.coil.name == coil)
    if line.take(turn.before, turn.coil, 0.0, Calendar()).new_rolls:
        kept = line.take(turn.before, turn.coil, 0.0, Calendar(), KEEP)
        why, _ = next(broken_rules(line, turn.before, kept), ("costs more to set up on the old rolls", ""))
        raise refusal("", f"the roll change must stay, or {coil} {why}", "Move the coil instead.")
