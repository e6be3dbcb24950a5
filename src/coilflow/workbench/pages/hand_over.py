"""Step 4: dispatch lists, and plans saved under a name."""

import shlex
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from pathlib import Path
from urllib.parse import urlencode

from nicegui import run, ui

from coilflow.api.editing import PlanEditor
from coilflow.editing.plan import Plan
from coilflow.reports.headlines import counted
from coilflow.workbench.pages.frame import (
    box,
    button,
    dialog,
    heading,
    icon_button,
    note,
    refusals_shown,
    when_changed,
)
from coilflow.workbench.pages.moved_orders import show_moved_since
from coilflow.workbench.pages.start import confirm_removal
from coilflow.workbench.project import Project
from coilflow.workbench.web.downloads import shift_times
from coilflow.workbench.workspace import Entry, Workspace

_PERIODS = {"24": "The first day", "48": "The first two days", "inf": "The whole plan"}
_DAYS_OF_SHIFTS = 8
_SHIFT_NAMES = ("early", "late", "night")  # by the third of the day from 06:00 in which a shift's middle lies


class HandOverPage:
    def __init__(self, project: Project, plan: Plan, workspace: Workspace) -> None:
        self.project = project
        self.plan = plan
        self.workspace = workspace
        with box("body"):
            with box("side plain scrolls"):
                with box("card form"):
                    self._choices()
                with box("card form"):
                    self._saving()
            with box("grow stack"):
                self.warning = ui.label().classes("banner")
                self.preview = ui.element("iframe").classes("preview").props('title="Dispatch lists"')
        self.warning.visible = False
        self._show_lists()
        ui.timer(0, self._check, once=True)
        when_changed(lambda: project.plan, ui.navigate.reload)

    def _choices(self) -> None:
        heading("Dispatch lists")
        self.lines = ui.select(list(self.plan.lines), label="Lines", multiple=True, clearable=True)
        self.lines.props("dense outlined options-dense stack-label")
        self.period = ui.select(_PERIODS, label="Shifts", value="24").props("dense outlined options-dense")
        self.shifts = ui.input("Shifts begin at", value="06:00, 14:00, 22:00")
        self.shifts.props(
            'dense outlined debounce=600 hide-bottom-space hint="On lines without a shift pattern"'
        )
        for field in (self.lines, self.period, self.shifts):
            field.on_value_change(self._show_lists)
        with box("bar"):
            printing = button("Print", lambda: None, "print", main=True)
            printing.on("click", js_handler="() => document.querySelector('.preview').contentWindow.print()")
            button(
                "Excel", lambda: ui.download.from_url(f"/files/dispatch-lists.xlsx?{self.query}"), "download"
            )
            button("Report", lambda: ui.download.from_url("/files/result.zip"), "download").tooltip(
                "The result folder: the report page, the schedule and the figures"
            )

    def _show_lists(self) -> None:
        self.lines.props["display-value"] = ", ".join(self.lines.value or ()) or "All"
        with refusals_shown():
            options = _PERIODS | self._single_shifts()
            if options != self.period.options:
                self.period.set_options(
                    options, value=self.period.value if self.period.value in options else "24"
                )
            since, _, until = self.period.value.rpartition("..")
            chosen = {
                "line": self.lines.value or [],
                "since": since or "-inf",
                "until": until,
                "shifts": self.shifts.value,
            }
            self.query = urlencode(chosen, doseq=True)
            self.preview.props["src"] = f"/files/dispatch-lists?{self.query}"

    def _single_shifts(self) -> dict[str, str]:
        """Those of the chosen lines, by their hours from the start."""
        site = self.plan.basis.site
        clock = self.plan.basis.scenario.clock
        usual = sorted(set(shift_times(self.shifts.value)))
        patterns = [
            [(s.start, s.end) for s in site.lines[name].shifts] for name in self.lines.value or site.lines
        ]
        times = {pair for own in patterns for pair in own or zip(usual, [*usual[1:], usual[0]], strict=True)}
        last = max((each.end for each in self.plan.operations), default=0.0)
        shifts = {}
        for day, (begins, ends) in product(range(-1, _DAYS_OF_SHIFTS), sorted(times)):
            start = datetime.combine(clock.moment(0).date() + timedelta(days=day), begins)
            end = datetime.combine(start.date() + timedelta(days=ends <= begins), ends)
            if clock.hours(end) > 0 and clock.hours(start) < last:
                name = _SHIFT_NAMES[((start + (end - start) / 2).hour - 6) % 24 // 8]
                label = f"{start:%a %d %b}, {name} shift, {start:%H:%M} to {end:%H:%M}"
                shifts[f"{clock.hours(start):.4f}..{clock.hours(end):.4f}"] = label
        return shifts

    async def _check(self) -> None:
        faults = await run.io_bound(lambda: self.plan.faults) or []
        broken = f"This plan breaks {counted(len(faults), 'rule')}. See the page Plan. " * bool(faults)
        self.warning.text = (
            broken + "The data has changed since this plan was made." * self.project.plan_is_stale
        )
        self.warning.visible = bool(self.warning.text)

    def _saving(self) -> None:
        heading("Saved plans")
        note("A saved plan holds its data and its locks, so it reopens whole.")
        with box("bar"):
            suggestion = f"Plan of {self.plan.basis.scenario.clock.moment(0):%a %d %b %Y}"
            self.name = ui.input("Name", value=suggestion).props("dense outlined").classes("grow")
            self.name.on("keydown.enter", self._save, [])
            button("Save", self._save, main=True)
        self.saved = box("saved")
        self._list_saved()

    def _save(self) -> None:
        def write() -> None:
            with refusals_shown():
                self.project.save_plan(path, name)
                ui.notify(f"Saved “{name}”", type="positive")
                self._list_saved()

        def replace() -> None:
            asking.close()
            write()

        with refusals_shown():
            path = self.workspace.plan_path(name := self.name.value.strip())
            if not path.exists():
                write()
                return
            with dialog("Replace the saved plan?", "Replace it", replace) as asking:
                ui.label(f"There is a plan in {path.name} already.")

    def _list_saved(self) -> None:
        with self.saved.clear():
            for entry in self.workspace.plans():
                title, path, changed = entry
                with box("bar"):
                    with (
                        ui.element("button").classes("entry grow").on("click", partial(self._open, path), [])
                    ):
                        ui.label(title)
                        note(f"{changed:%a %d %b %H:%M}")
                    icon_button(
                        "difference", f"Orders that moved since {title}", partial(self._compare, entry)
                    )
                    icon_button("download", f"Download {title}", partial(ui.download.file, path))
                    icon_button(
                        "sensors", f"Start the live advisor from {title}", partial(_show_command, path)
                    )
                    icon_button("delete", f"Delete {title}", partial(self._remove, entry))

    async def _compare(self, entry: Entry) -> None:
        with refusals_shown():
            if saved := await run.io_bound(PlanEditor.open, entry.path):
                with dialog(f"Orders that moved since “{entry.title}”"), box("stack moved"):
                    show_moved_since(saved.plan, self.plan, entry.path.name)

    async def _remove(self, entry: Entry) -> None:
        if await confirm_removal(entry):
            with refusals_shown():
                self.workspace.remove(entry.path)
                self._list_saved()

    async def _open(self, path: Path) -> None:
        with refusals_shown():
            await run.io_bound(self.workspace.open_plan, path)
            ui.navigate.to("/plan")


def _show_command(path: Path) -> None:
    with dialog("Start the live advisor from this plan"):
        ui.label("Whoever runs the advisor gives it the plan’s file, which also holds the scenario:")
        file = shlex.quote(str(path))
        ui.label(f"coilflow serve {file} --plan {file} --state advisor").classes("command")
