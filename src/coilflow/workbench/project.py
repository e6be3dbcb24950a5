"""One scenario with its plan. Every change to either is a step of one history, and is written at once."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from coilflow.api.editing import PlanEditor
from coilflow.editing.basis import Basis
from coilflow.editing.difference import Difference
from coilflow.editing.morning.carry_over import Morning, carry_over
from coilflow.editing.morning.export import take_export
from coilflow.editing.morning.review import LineReview
from coilflow.editing.plan import Plan
from coilflow.editing.questions import Promise
from coilflow.editing.replanning import Search, replan_beside_edits
from coilflow.editing.written_events import add_events, last_events
from coilflow.formats.json_files import as_json
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import coil_source
from coilflow.formats.scenario.plans import placed_json, write_plan
from coilflow.formats.scenario.references import rename
from coilflow.model.findings import InputError
from coilflow.workbench.data.guessing import draft_site
from coilflow.workbench.data.read_tables import coils_alone
from coilflow.workbench.data.validation import Validation, validate
from coilflow.workbench.history import History
from coilflow.workbench.jobs import Job, Progress
from coilflow.workbench.parts import Kept


class Project:
    def __init__(self, folder: Path, first: Written | None = None, plan: Plan | None = None) -> None:
        """Without `first`, it goes on with the work in the folder."""
        self.folder = folder
        if first:
            coil_source(first)
        self.history = History(folder, first, plan)
        self.data = self.history.present.data.value.copy()  # forms change it in place, and then `record` it
        self.layout = 0  # counts the changes after which forms must be built again
        self.validation = Validation(self.data.copy(), None, ())
        self.job: Job[Any] | None = None
        self.answer: Difference | list[Promise] | None = None  # to the last question
        self.last: Difference | None = None  # what the last step did to the plan
        self.removed = False  # a search that ends later must not write it again
        self._validated: Kept[Written] | None = None
        self._compared: tuple[Basis | None, Validation | None, bool] = (None, None, False)
        self._deferring = 0
        self._changing = threading.RLock()
        try:
            self._show("The plan as it was saved")
        except InputError as refused:
            note = (
                f"The last plan could not be read: {refused.findings[0].cause}. Undo may find an earlier one."
            )
            self.history.amend(replace(self.history.present, plan=None, notes=(note,)))
        self.validate()

    @property
    def title(self) -> str:
        return str(self.data.keys.get("name") or "Unnamed works")

    @property
    def plan(self) -> Plan | None:
        return kept.value if (kept := self.history.present.plan) else None

    @property
    def yesterday(self) -> Plan | None:
        return kept.value if (kept := self.history.present.yesterday) else None

    @property
    def review(self) -> list[LineReview]:
        return kept.value if (kept := self.history.present.review) else []

    @property
    def notes(self) -> tuple[str, ...]:
        return self.history.present.notes

    @property
    def busy(self) -> bool:
        return bool(self.job and self.job.running)

    @property
    def plan_is_stale(self) -> bool:
        """The data has changed since the plan was made."""
        if not (plan := self.plan):
            return False
        validation = self.validation
        if self._compared[0] is not plan.basis or self._compared[1] is not validation:
            self._compared = (plan.basis, validation, plan.basis.scenario != validation.scenario)
        return self._compared[2]

    @property
    def to_undo(self) -> str:
        """The step's title; empty if there is none."""
        return self.history.present.title if self.history.position else ""

    @property
    def to_redo(self) -> str:
        return "".join(step.title for step in self.history.steps[self.history.position + 1 :][:1])

    def editor(self) -> PlanEditor:
        """On the present plan. What is done with it counts only within `edit`."""
        if not (plan := self.plan):
            raise refusal("", "there is no plan yet")
        return PlanEditor(plan)

    def record(self, title: str, notes: Sequence[str] = ()) -> None:
        """Makes a step of what has been changed in `data`."""
        with self._changing:
            if self.data != self.history.present.data.value:
                self._add(title, data=self.data.copy(), notes=notes)

    def edit(self, change: Callable[[PlanEditor], Difference]) -> Difference:
        with self._changing:
            step = change(self.editor())
            self._add(step.title, step=step)
            return step

    def rename(self, thing: str, old: str, new: str) -> None:
        """A `line` or a `stage`, in the data and in the plan."""
        with self._changing:
            rename(self.data, thing, old, new)
            title = f"Renamed the {thing} {old} to {new}"
            step = None
            with suppress(InputError):  # the plan is of older data, in which the name is taken
                if plan := self.plan:
                    step = Difference(title, renamed := plan.renamed(thing, old, new), renamed)
            review = [_renamed(each, old, new) if thing == "line" else each for each in self.review]
            kept = Kept(self.history.parts.review, review) if review else None
            self._add(title, data=self.data.copy(), step=step, review=kept)

    def take(self, answer: Difference | Promise) -> None:
        """Its plan becomes the plan, and its events join the data, whatever else that holds by now."""
        asked = answer.difference if isinstance(answer, Promise) else answer
        after = answer.confirmed() if isinstance(answer, Promise) else answer.after
        title = f"Promised {asked.title}" if isinstance(answer, Promise) else asked.title
        count = len(after.basis.scenario.events) - len(asked.before.basis.scenario.events)
        with self._changing:
            if asked.before is not self.plan:
                raise refusal("", "the plan has changed since this answer", "Ask again.")
            self.validate()
            data = self.data.copy()
            add_events(data, self.validation.scenario, last_events(after.basis.written, count))
            self.answer = None
            self._replace_data(title, data, Difference.between(title, asked.before, after))

    def take_morning(self, morning: Morning) -> None:
        with self._changing:
            self.validate()
            if scenario := self.validation.scenario:
                today = carry_over(self.data, scenario, self.plan, morning)
            elif morning.export and not morning.report:  # the new list may be what mends the data
                take_export(data := self.data.copy(), morning.export, morning.columns)
                return self._replace_data("Replaced the coils", data)
            else:
                raise refusal("", "the data has errors", "Mend them on the page Data first.")
            more: dict[str, Any] = {}
            if morning.now:
                review = Kept(self.history.parts.review, today.review) if today.review else None
                more = {"yesterday": self.history.present.plan, "review": review}
            title = "Took in the morning" if morning.report else "Replaced the coils"
            warnings = morning.report.warnings if morning.report else ()
            notes = [*today.notes, *(f"In the report, {each.cause}." for each in warnings)]
            return self._replace_data(title, today.written, notes=notes, **more)

    def open_data(self, title: str, data: Written, plan: Plan | None = None) -> None:
        """Of a workbook or a saved plan. Undo brings back what it replaces."""
        with self._changing:
            coil_source(data)
            self._replace_data(
                title, data, Difference.between(title, self.plan or plan, plan) if plan else None
            )

    def undo(self) -> None:
        with self._changing:
            if not self.to_undo:
                raise refusal("", "there is nothing to undo")
            self._go_to(self.history.position - 1, f"Undid: {self.to_undo}")

    def redo(self) -> None:
        with self._changing:
            if not self.to_redo:
                raise refusal("", "there is nothing to redo")
            self._go_to(self.history.position + 1, self.to_redo)

    def forget_notes(self) -> None:
        with self._changing:
            self.history.amend(replace(self.history.present, notes=()))
            self.save()

    def validate(self) -> None:
        """Guesses the site if there is none. Its result is dropped if the data changes meanwhile."""
        kept = self.history.present.data
        if kept is self._validated:
            return
        data = kept.value.copy()
        notes = []
        try:
            if "stages" not in data.keys:
                notes = draft_site(data)
            validation = validate(data)
        except InputError as refused:
            validation = Validation(data, None, refused.findings, coils_alone(data))
        with self._changing:
            if kept is self.history.present.data:
                if notes:
                    kept = Kept(self.history.parts.data, data)
                    self.history.amend(replace(self.history.present, data=kept, notes=tuple(notes)))
                    self._set_data(data)
                    self.save()
                self.validation = validation
                self._validated = kept

    def start(self, title: str, work: Callable[[threading.Event, Progress], object]) -> None:
        if self.job and self.job.running:
            raise refusal("", f"{self.job.title} is still under way", "Wait for it, or stop it.")
        self.job = Job(title, work)

    def start_planning(self, work: float) -> None:
        """From the plan so far, if there is one, and around its locks."""

        def plan(stop: threading.Event, progress: Progress) -> None:
            empty = Plan.as_given(self._basis(self.plan))

            def take(found: Plan, title: str, notes: list[str]) -> Difference:
                step = Difference.between(title, self.plan or found, found, notes)
                self._add(title, step=step)
                return step

            search = Search(work, stop, progress)
            replan_beside_edits(self._changing, lambda: self.plan or empty, self._basis, take, search)

        self.start("Planning", plan)

    @contextmanager
    def unsaved(self) -> Iterator[None]:
        """The block's edits wait for the next `save`, so that the page can send their figures first."""
        self._deferring += 1
        try:
            yield
        finally:
            self._deferring -= 1

    def save(self) -> None:
        with self._changing:
            if not self.removed:
                self.history.save(self.title)

    def save_plan(self, path: Path, name: str) -> None:
        """With the data as it stands, unless the plan is of older data."""
        with self._changing:
            self.validate()
            plan = self.editor().plan
            written = plan.basis.written if self.plan_is_stale else self.validation.written
            write_plan(
                path, name, as_json(written.as_json()), placed_json(plan.lines, plan.locks, plan.holds)
            )

    def _basis(self, plan: Plan | None) -> Basis:
        """Of the data as it stands."""
        self.validate()
        validation = self.validation
        if not validation.scenario:
            raise refusal("", "the data has errors", "Mend them on the page Data.")
        if plan and plan.basis.scenario == validation.scenario:
            return plan.basis
        return Basis(validation.scenario, validation.written)

    def _add(
        self,
        title: str,
        data: Written | None = None,
        step: Difference | None = None,
        notes: Sequence[str] = (),
        **more: Any,
    ) -> None:
        """What is not given stays as it is."""
        parts = self.history.parts
        if data:
            more |= {"data": Kept(parts.data, data), "notes": tuple(notes)}
        if step:
            more["plan"] = Kept(parts.plan, step.after)
        self.history.add(replace(self.history.present, title=title, **more))
        if step:
            self.last = step
        else:
            self._show(title)
        if not (step and self._deferring):
            self.save()

    def _replace_data(self, title: str, data: Written, step: Difference | None = None, **more: Any) -> None:
        self._set_data(data)
        self._add(title, data, step, **more)
        self.validate()

    def _set_data(self, data: Written) -> None:
        fresh = data.copy()
        self.data.keys = fresh.keys
        self.data.tables = fresh.tables
        self.layout += 1

    def _go_to(self, position: int, title: str) -> None:
        before = self.plan
        left = self.history.present
        step = self.history.steps[position]
        data = step.data.value  # both are read first, so that nothing changes if one cannot be
        plan = step.plan.value if step.plan else None
        self.history.position = position
        if step.data is not left.data:
            self._set_data(data)
        self.last = Difference(title, before or plan, plan) if plan else None
        if not self._deferring:
            self.save()
        self.validate()

    def _show(self, title: str) -> None:
        """For a step that leaves the plan as it is."""
        plan = self.plan
        self.last = Difference(title, plan, plan) if plan else None


def _renamed(review: LineReview, old: str, new: str) -> LineReview:
    if review.line != old:
        return review
    return review._replace(line=new, rate=review.rate._replace(line=new) if review.rate else None)
