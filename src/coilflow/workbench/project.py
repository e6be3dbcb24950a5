"""One scenario with its plan. Every change is written to disk at once."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from coilflow.api.editing import UNDO_STEPS, PlanEditor
from coilflow.editing.basis import Basis
from coilflow.formats.json_files import as_json, reading_json, write_json
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.held import Written
from coilflow.model.findings import InputError
from coilflow.workbench.data.assumed import unmarked
from coilflow.workbench.data.coil_table import coil_source, draft_site
from coilflow.workbench.data.validation import Validation, validate
from coilflow.workbench.jobs import Job, Progress

KIND, FORMAT = "Coilflow workbench scenario", 1
DATA, PLAN = "data.json", "plan.json"


class Project:
    def __init__(self, folder: Path, data: Written, notes: list[str]) -> None:
        self.folder, self.data, self.notes = folder, data, notes
        self.editor: PlanEditor | None = None
        self.job: Job[Any] | None = None
        self.answer: object = None  # to the last question
        self.layout = 0  # counts the changes after which forms must be built again
        self._changes = self._deferring = 0
        self._saving = threading.RLock()
        coil_source(data)
        self.earlier: deque[Written] = deque(maxlen=UNDO_STEPS)
        self._saved = data.copy()
        self.validation = Validation(unmarked(data), None, ())

    @classmethod
    def reopen(cls, folder: Path) -> "Project":
        with reading_json(folder / DATA, KIND, FORMAT) as content:
            project = cls(folder, Written.from_json(content["scenario"]), list(content["notes"]))
        project.validate()
        if (folder / PLAN).exists():
            try:
                project.adopt(PlanEditor.open(folder / PLAN))
            except InputError as refused:
                (folder / PLAN).replace(folder / f"unreadable-{PLAN}")
                project.notes.append(f"The last plan could not be read, and was set aside: {refused}")
        return project

    @property
    def title(self) -> str:
        return str(self.data.keys.get("name") or "Unnamed works")

    @property
    def busy(self) -> bool:
        return bool(self.job and self.job.running)

    @property
    def plan_is_stale(self) -> bool:
        """The data has changed since the plan was made."""
        return bool(self.editor and self.editor.plan.basis.scenario != self.validation.scenario)

    def save_data(self, remember: bool = False) -> None:
        """With `remember`, the data as it was saved before can be had back from `earlier`."""
        with self._saving:
            if remember:
                self.earlier.append(self._saved)
            self._saved = self.data.copy()
            self._changes += 1
            parts = {"title": self.title, "notes": self.notes, "scenario": self.data.as_json()}
            write_json(self.folder / DATA, KIND, FORMAT, {key: as_json(part) for key, part in parts.items()})

    def validate(self) -> None:
        """May run in a thread: its result is dropped if the data changes meanwhile."""
        changes, data, notes = self._changes, self.data.copy(), []
        try:
            if "stages" not in data.keys:
                notes = draft_site(data)
            validation = validate(unmarked(data))
        except InputError as refused:
            validation = Validation(unmarked(data), None, refused.findings)
        with self._saving:
            if changes == self._changes:
                if notes:
                    self.data, self.notes, self.layout = data, notes, self.layout + 1
                    self.save_data()
                self.validation = validation

    def adopt(self, editor: PlanEditor) -> None:
        editor.on_change = self._plan_changed
        self.editor = editor

    def start(self, title: str, work: Callable[[threading.Event, Progress], object]) -> None:
        if self.job and self.job.running:
            raise refusal("", f"{self.job.title} is still under way", "Wait for it, or stop it.")
        self.job = Job(title, work)

    def start_planning(self, work: float) -> None:
        """From the plan so far, if there is one, and around its locks."""
        validation = self.validation
        if not (scenario := validation.scenario):
            raise refusal("", "the data has errors", "Mend them on the page Data.")

        def plan(stop: threading.Event, progress: Progress) -> None:
            stale = not self.editor or self.plan_is_stale
            basis = Basis(scenario, validation.written) if stale else None
            editor = self.editor or PlanEditor(basis or scenario)
            editor.replan(basis, work=work, stop=stop, progress=progress)
            if not self.editor:
                editor.save(self.folder / PLAN, self.title, overwrite=True)
                self.adopt(editor)

        self.start("Planning", plan)

    def follow_plan(self, before: Basis) -> None:
        """After a step that added or took back events: the data does the same, unless it has moved on."""
        after = self.editor.plan.basis if self.editor else before
        if after is before or before.scenario != self.validation.scenario:
            return
        if replace(after.scenario, events=before.scenario.events) == before.scenario:
            added = {n: table for n, table in after.written.tables.items() if n not in before.written.tables}
            self.data.keys["events"] = after.written.copy().keys.get("events") or []
            self.data.tables, self.layout = self.data.tables | added, self.layout + 1
            self.save_data(remember=True)
            self.validation = Validation(unmarked(self.data), after.scenario, self.validation.findings)

    @contextmanager
    def saving_afterwards(self) -> Iterator[None]:
        """The plan is saved at the block's end, so that the page can send an edit's figures first."""
        self._deferring += 1
        try:
            yield
        finally:
            self._deferring -= 1
            self._plan_changed()

    def _plan_changed(self) -> None:
        with self._saving:
            if self.editor and not self._deferring:
                self.editor.save(self.folder / PLAN, self.title, overwrite=True)
