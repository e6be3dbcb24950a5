"""Stages and their lines: a list in flow order, and the form of the one that is chosen."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from nicegui import ui

from coilflow.formats.scenario.held import value_at
from coilflow.formats.scenario.references import rearrange_stages
from coilflow.formats.scenario.shapes import Shape, scenario_shape
from coilflow.formats.yaml_tree import Location
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.assumed import count_assumed
from coilflow.workbench.data.guessing import guessed_anew
from coilflow.workbench.data.templates import TEMPLATES, apply_template, can_keep, would_replace
from coilflow.workbench.data.typed import as_records, label_of
from coilflow.workbench.data.validation import Validation
from coilflow.workbench.data.wording import plainly
from coilflow.workbench.pages.forms import Form
from coilflow.workbench.pages.frame import (
    box,
    button,
    choice,
    heading,
    icon_button,
    note,
    refusals_shown,
    warn,
)
from coilflow.workbench.project import Project

_REPLACE = "Replace mine"
_KEEP = "Keep mine"


def item_of(record: Shape, key: str) -> Shape:
    field = record.field(key)
    assert field and field.item
    return field.item


class SiteTab:
    def __init__(
        self,
        project: Project,
        form: Form,
        chosen: Location,
        choose: Callable[[Location, str], Awaitable[None]],
    ) -> None:
        """`choose` shows another stage or line, and is given the title of any change to the data."""
        self.project, self.keys, self.choose = project, project.data.keys, choose
        self._entries: dict[Location, tuple[ui.element, ui.label, ui.label]] = {}
        stage_shape = item_of(scenario_shape(), "stages")
        stages = self.keys["stages"] = as_records(self.keys.get("stages"), stage_shape)
        for stage in stages:
            stage["lines"] = as_records(stage.get("lines"), item_of(stage_shape, "lines"))
        if not isinstance(value_at(self.keys, chosen), dict) or chosen[:1] != ("stages",):
            chosen = ("stages", 0, "lines", 0) if stages and stages[0]["lines"] else ("stages", 0)
        with box("card side"):
            heading("Stages and lines, in flow order")
            with box("scrolls"):
                for index, stage in enumerate(stages):
                    self._entry(("stages", index), chosen)
                    for position in range(len(stage["lines"])):
                        self._entry(("stages", index, "lines", position), chosen)
            with box("bar"):
                button("Add a stage", self._add_stage, "add")
                if stages:
                    self._templates("Add a line", partial(self._add_line, int(chosen[1])), "add")
                ui.space()
                icon_button("auto_fix_high", "Guess all stages and lines anew from the routes", self._guess)
        with box("card grow scrolls"):
            if isinstance(record := value_at(self.keys, chosen), dict):
                self._heading(chosen, record)
                shape = stage_shape if len(chosen) == 2 else item_of(stage_shape, "lines")
                form.record(shape, record, chosen, skip=["lines"])

    def show_findings(self, validation: Validation) -> None:
        for location, (entry, name, mark) in self._entries.items():
            record = value_at(self.keys, location) or {}
            own = {key: value for key, value in record.items() if key != "lines"}
            below = validation.within((*location, "lines")) if record.get("lines") else []
            errors = [f for f in validation.within(location) if f.severity == "error" and f not in below]
            name.text = str(record.get("name", "Unnamed"))
            mark.text = "error" if errors else "assumed" if count_assumed(own) else ""
            entry.classes(**{"add" if errors else "remove": "faulty"})

    def _entry(self, location: Location, chosen: Location) -> None:
        kind = "stage" if len(location) == 2 else "line"
        with ui.element("button").classes(f"node {kind}" + " chosen" * (location == chosen)) as entry:
            self._entries[location] = (
                entry,
                ui.label(),
                ui.label().classes("mark").props('aria-hidden="true"'),
            )
        entry.on("click", partial(self.choose, location, ""), [])

    def _heading(self, at: Location, record: dict[str, Any]) -> None:
        thing = "stage" if len(at) == 2 else "line"
        with box("bar"):
            heading(thing.capitalize())
            note(
                "Amber figures are assumed, until you type your own." if count_assumed(record) else ""
            ).classes("grow")
            if thing == "line":
                self._templates("Fill from a template", partial(self._fill, at))
            icon_button("arrow_upward", f"Move the {thing} up", partial(self._shift, at, -1))
            icon_button("arrow_downward", f"Move the {thing} down", partial(self._shift, at, 1))
            icon_button("delete", f"Remove the {thing}", partial(self._remove, at))

    def _templates(self, text: str, take: Callable[[str], Awaitable[None]], icon: str | None = None) -> None:
        with button(text, lambda: None, icon), ui.menu():
            for title in TEMPLATES:
                ui.menu_item(title, partial(take, title))

    async def _guess(self) -> None:
        with refusals_shown():
            data = self.project.data
            guessed, lost = guessed_anew(data)
            text = f"The routes do not name {', '.join(lost)}, so these would go, with your values."
            if not lost or await choice(
                "Guess the stages and lines anew?", ["Remove them"], lambda: ui.label(text)
            ):
                data.keys = guessed.keys
                await self.choose((), "Guessed the stages and lines anew")

    async def _add_stage(self) -> None:
        stages = self.keys["stages"]
        rearrange_stages(self.project.data, [*range(len(stages)), None])
        stages.append({"name": _free("stage", [stage.get("name") for stage in stages]), "lines": []})
        await self.choose(("stages", len(stages) - 1), "Added a stage")

    async def _add_line(self, stage: int, title: str) -> None:
        taken = [line.get("name") for each in self.keys["stages"] for line in each["lines"]]
        lines = self.keys["stages"][stage]["lines"]
        lines.append({"name": _free("".join(word[0] for word in title.split()).upper(), taken)})
        await self._fill(("stages", stage, "lines", len(lines) - 1), title)

    async def _fill(self, at: Location, title: str) -> None:
        line = value_at(self.keys, at)
        answer: str | None = _REPLACE
        if own := would_replace(self.keys, line, title):
            values = "; ".join(
                f"{' > '.join(map(label_of, key.split('.')))}: {value}" for key, value in own.items()
            )
            answers = [_REPLACE, _KEEP] if can_keep(self.keys, line, title) else [_REPLACE]
            answer = await choice(
                f"{line.get('name')} has values of your own", answers, lambda: ui.label(values)
            )
        if not answer:
            return
        table = coil_table.coil_table(self.project.data)
        if lacking := apply_template(self.keys, line, title, table.matches if table else (), answer == _KEEP):
            warn(
                plainly(
                    f"Rules on `{'` and `'.join(lacking)}` were left out, since no column is read as that."
                )
            )
        await self.choose(at, f"Filled {line.get('name')} from the template {title}")

    async def _shift(self, at: Location, by: int) -> None:
        records = value_at(self.keys, at[:-1])
        index = int(at[-1])
        if 0 <= index + by < len(records):
            places = list(range(len(records)))
            places.insert(index + by, places.pop(index))
            if len(at) == 2:
                rearrange_stages(self.project.data, places)
            records[:] = [records[place] for place in places]
            await self.choose((*at[:-1], index + by), f"Moved {records[index + by].get('name')}")

    async def _remove(self, at: Location) -> None:
        records = value_at(self.keys, at[:-1])
        if len(at) == 2 and len(records) > 1:
            rearrange_stages(self.project.data, [place for place in range(len(records)) if place != at[-1]])
        await self.choose(at[:-2], f"Removed {records.pop(at[-1]).get('name')}")


def _free(stem: str, taken: list[object]) -> str:
    return next(name for number in range(1, len(taken) + 2) if (name := f"{stem}{number}") not in taken)
