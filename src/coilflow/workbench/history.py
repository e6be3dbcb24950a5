"""One history for a scenario's data and its plan. It is on disk, so Undo outlasts the workbench."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coilflow.api.editing import PlanEditor
from coilflow.editing.morning.review import LineReview
from coilflow.editing.plan import Plan
from coilflow.formats.json_files import as_json, reading_json, write_json
from coilflow.formats.scenario.held import Written
from coilflow.model.findings import InputError
from coilflow.workbench.parts import NAME, Kept, Parts

KIND, FORMAT = "Coilflow workbench scenario", 2
FILE = "history.json"
FORMAT_1_DATA, FORMAT_1_PLAN = "data.json", "plan.json"
MOST_STEPS = 100


@dataclass(frozen=True)
class Step:
    """All that the planner has after one change."""

    title: str
    data: Kept[Written]
    plan: Kept[Plan] | None = None
    notes: tuple[str, ...] = ()  # about the change that led to this data
    yesterday: Kept[Plan] | None = None  # the plan that stood when the last morning was taken in
    review: Kept[list[LineReview]] | None = None  # that plan against the production report


class History:
    def __init__(self, folder: Path, first: Written | None = None, plan: Plan | None = None) -> None:
        """Without `first`, it is read from the folder."""
        self.folder = folder
        self.parts = Parts(folder / "parts")
        kept = Kept(self.parts.plan, plan) if plan else None
        self.steps = [Step("Opened the data", Kept(self.parts.data, first), kept)]
        self.position = 0
        self.origins: list[str] = []  # checksums of the files that have been opened here
        if first is None:
            (self._read if (folder / FILE).exists() else self._read_format_1)()

    @property
    def present(self) -> Step:
        return self.steps[self.position]

    def add(self, step: Step) -> None:
        self.steps = [*self.steps[: self.position + 1], step][-MOST_STEPS - 1 :]
        self.position = len(self.steps) - 1

    def amend(self, step: Step) -> None:
        self.steps[self.position] = step

    def save(self, title: str) -> None:
        """The parts first, so that the file never names one that is not there."""
        steps = as_json([_stored(step) for step in self.steps])
        head = {"title": title, "origins": self.origins, "position": self.position}
        write_json(
            self.folder / FILE, KIND, FORMAT, {k: as_json(v) for k, v in head.items()} | {"steps": steps}
        )
        self.parts.keep_only(set(NAME.findall(steps)))

    def _read(self) -> None:
        shared: dict[str, Kept[Any]] = {}

        def kept(stored: Mapping[str, Any], key: str, codec: Any) -> Any:
            if stored[key] is None:
                return None
            return shared.setdefault(as_json(stored[key]), Kept(codec, reference=stored[key]))

        with reading_json(self.folder / FILE, KIND, FORMAT) as content:
            self.steps = [
                Step(
                    str(each["title"]),
                    kept(each, "data", self.parts.data),
                    kept(each, "plan", self.parts.plan),
                    tuple(each["notes"]),
                    kept(each, "yesterday", self.parts.plan),
                    kept(each, "review", self.parts.review),
                )
                for each in content["steps"]
            ]
            self.position = int(content["position"])
            if not 0 <= self.position < len(self.steps):
                raise ValueError("the present step is missing")
            self.origins = list(content["origins"])

    def _read_format_1(self) -> None:
        """Its files are left as they are."""
        with reading_json(self.folder / FORMAT_1_DATA, KIND, 1) as content:
            data = Kept(self.parts.data, Written.from_json(content["scenario"]))
            notes = list(content["notes"])
        plan = None
        if (self.folder / FORMAT_1_PLAN).exists():
            try:
                plan = Kept(self.parts.plan, PlanEditor.open(self.folder / FORMAT_1_PLAN).plan)
            except InputError as refused:
                notes.append(f"The last plan could not be read: {refused.findings[0].cause}.")
        self.steps = [Step("Opened the data", data, plan, tuple(notes))]


def _stored(step: Step) -> dict[str, object]:
    kept = {"data": step.data, "plan": step.plan, "yesterday": step.yesterday, "review": step.review}
    references = {key: each.reference if each else None for key, each in kept.items()}
    return {"title": step.title, "notes": step.notes, **references}
