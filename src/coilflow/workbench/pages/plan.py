"""Step 2: making a plan, and changing it by hand."""

import asyncio
import gc
import math
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from itertools import compress
from typing import Any

from nicegui import run, ui
from nicegui.events import KeyEventArguments

from coilflow.analysis.faults import faults
from coilflow.analysis.figures import Figures
from coilflow.api.editing import PlanEditor
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.editing.time_spent import telling_coil
from coilflow.editing.units import Unit, next_line, one_step, unit_of
from coilflow.model.findings import Finding
from coilflow.reports.headlines import counted
from coilflow.workbench.pages.chart import Chart, add_chart_scripts
from coilflow.workbench.pages.frame import (
    LOOK_SECONDS,
    box,
    button,
    history_buttons,
    icon_button,
    note,
    refusals_shown,
    warn,
    when_changed,
)
from coilflow.workbench.pages.impact import show_time_spent
from coilflow.workbench.pages.plan_dialogs import ask_lock_time, ask_place, first_plan, plan_button, show_keys
from coilflow.workbench.pages.plan_panel import PlanPanel
from coilflow.workbench.project import Project

WHOLE_CHECK_SECONDS = 1.5
"""Of rest after an edit, before every rule is checked again."""
_GRID = {
    "columnDefs": [],
    "defaultColDef": {"sortable": False, "cellDataType": False, "suppressMovable": True},
    ":getRowId": "p => p.data.coil.name",
    ":rowDragText": "p => p.rowNode.data.coil.name",
    "rowSelection": {
        "mode": "multiRow",
        "checkboxes": False,
        "headerCheckbox": False,
        "enableClickSelection": True,
    },
    "animateRows": False,
    "tooltipShowDelay": 100,
    "overlayNoRowsTemplate": "This line has no work.",
}


def plan_page(project: Project) -> None:
    if project.plan:
        PlanPage(project, project.plan)
    else:
        first_plan(project)
    when_changed(lambda: project.plan is None, ui.navigate.reload)


class PlanPage:
    def __init__(self, project: Project, plan: Plan) -> None:
        self.project = project
        self._first_plan = plan
        self.coils: list[str] = []
        self.step: Difference | None = None  # on show
        self.line = next((name for name, own in plan.lines.items() if own), next(iter(plan.lines)))
        self._turn = asyncio.Lock()  # edits wait for each other, so that fast keys lose none
        self._at_rest = threading.Event()  # the whole check waits while an edit is priced
        self._at_rest.set()
        add_chart_scripts()
        self._toolbar()
        with box("banner") as self.stale:
            ui.label("The data has changed since this plan was made. Replan to take it in.")
        with box("body"):
            with ui.splitter(horizontal=True, value=62, limits=(20, 88)).classes("grow") as halves:
                with halves.before, box("card stack"):
                    self.chart = Chart("edit")
                with halves.after, box("card stack"):
                    self._sequence_table()
            self.panel = PlanPanel(self._explain, self._go_to)
        for name, handler in (("pick", self._picked), ("drop", self._dropped), ("nudge", self._nudged)):
            self.chart.on(name, lambda event, handler=handler: handler(event.args))
        ui.keyboard(self._pressed, repeating=False, ignore=["input", "select", "textarea"])
        ui.timer(0, self._connected, once=True)

    @property
    def plan(self) -> Plan:
        """Once the first plan has been undone, the page is about to be left."""
        return self.project.plan or self._first_plan

    async def edit(self, change: Callable[[PlanEditor], Difference]) -> None:
        await self._act(partial(self.project.edit, change))

    async def _act(self, action: Callable[[], object]) -> None:
        async with self._turn:
            self._at_rest.clear()
            try:
                with refusals_shown(), self.project.unsaved():
                    await run.io_bound(action)
                    self._show_figures()
                    await self._painted()
                self.show()
            finally:
                self._at_rest.set()
                with refusals_shown():
                    await run.io_bound(self.project.save)
            gc.collect(1)  # now, so that it does not fall into the next edit

    async def _painted(self) -> None:
        """The chart and saving take longer than the figures, and would hold them up."""
        script = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
        with suppress(TimeoutError):  # a hidden tab paints nothing
            await self.chart.client.run_javascript(script, timeout=0.3)

    def _show_figures(self) -> None:
        self.stale.visible = self.project.plan_is_stale
        if not (step := self.project.last) or step is self.step:
            return
        self.step = step
        self.panel.show_step(step)
        self.show_history()

    def show(self) -> None:
        self._show_figures()
        if (plan := self.plan) is self.chart.plan:
            return
        self.chart.show(plan)
        self.panel.show_late_orders(plan)
        self._follow_selection(plan)
        with self.stale:
            ui.timer(WHOLE_CHECK_SECONDS, partial(self._check_whole, plan), once=True)

    def _follow_selection(self, plan: Plan) -> None:
        """To the line that its coils are on now."""
        lines = plan.basis.site.lines
        line = self.line if self.line in lines else next(iter(lines))
        own = (each for coil in self.coils for each in plan.journeys.get(coil, ()))
        here = [each for each in own if lines[each.line].stage == lines[line].stage]
        line = here[0].line if here else line
        self.lines.set_options(list(lines), value=self.line if self.line in lines else None)
        self._select([each.coil for each in here if each.line == line], line, reveal=True)

    async def _connected(self) -> None:
        self.chart.run_method("table", self.grid.id)
        self.show()
        with self.stale:
            ui.timer(
                LOOK_SECONDS, lambda: None if self._turn.locked() else self.show()
            )  # for a search or another tab
        await run.io_bound(self.plan.basis.prepare)

    async def _check_whole(self, plan: Plan) -> None:
        def pause() -> None:
            self._at_rest.wait()
            if plan is not self.plan:
                raise CancelledError

        def check() -> list[Finding]:
            with suppress(CancelledError):
                pause()
                return faults(plan.outcome, pause=pause)
            return []

        if (found := await run.io_bound(check)) and plan is self.plan:
            self.panel.show_faults(plan, found)
        if plan is self.plan and plan.basis.scenario.period < math.inf:
            kpis = await run.io_bound(lambda: Figures(plan.outcome).kpis)
            if kpis and plan is self.plan:
                self.panel.show_period(kpis)

    def _toolbar(self) -> None:
        with box("bar"):
            plan_button(self.project, "Replan")
            self.show_history = history_buttons(self.project, self._act)
            ui.separator().props("vertical")
            note("Take hold of")
            self.unit = ui.toggle({"coil": "Coil", "order": "Order", "campaign": "Campaign"}, value="coil")
            self.unit.props("dense no-caps unelevated").classes("unit").on_value_change(self._widen)
            self.for_selection = [
                icon_button(
                    "west", "Move earlier (Shift+←)", partial(self._nudged, {"along": -1, "across": 0})
                ),
                icon_button("east", "Move later (Shift+→)", partial(self._nudged, {"along": 1, "across": 0})),
                button("Move to…", self._ask_place),
                button("Roll change", self._toggle_rolls),
                button("Lock", self._toggle_lock),
            ]
            with icon_button("lock_clock", "More locks", lambda: None), ui.menu():
                ui.menu_item("Lock everything up to a time…", lambda: ask_lock_time(self.plan, self.edit))
                ui.menu_item("Unlock everything", partial(self.edit, PlanEditor.unlock))
            self.follow = ui.switch("Other stages follow", value=True).props("dense size=sm")
            self.follow.tooltip(
                "Where another line would wait hours for the moved coils, they move there too."
            )
            ui.space()
            icon_button("help_outline", "Mouse and keys", show_keys)

    def _sequence_table(self) -> None:
        with box("bar"):
            ui.label("Sequence of").classes("subheading")
            self.lines = ui.select(list(self.plan.lines), value=self.line).classes("line-choice")
            self.lines.props('dense outlined options-dense aria-label="Line"')
            self.lines.on_value_change(lambda event: self._show_line(event.value))
            self.selected = note("").classes("grow")
            self.why = button(
                "Where its time goes",
                lambda: show_time_spent(self.plan, self.coils[0]),
            )
        self.grid = ui.aggrid(dict(_GRID), theme="balham", auto_size_columns=False).classes("grid")

    def _select(self, coils: list[str], line: str, reveal: bool = False) -> None:
        plan = self.plan
        self.coils, self.line = coils, line
        self.lines.value = line
        self.chart.select(coils, line, reveal)
        tonnes = sum(plan.basis.records[coil].coil.weight for coil in coils)
        what = coils[0] if len(coils) == 1 else counted(len(coils), "coil")
        self.selected.text = (
            f"Selected: {what}, {tonnes:,.1f} t" if coils else "Drag a bar or a row to move it."
        )
        for each in (*self.for_selection, self.why):
            each.enabled = bool(coils)
        self.for_selection[-1].text = "Unlock" if self._locked() else "Lock"

    def _show_line(self, line: str | None) -> None:
        if line and line != self.line:
            self._select([], line)

    def _locked(self) -> bool:
        return bool(self.coils) and all((coil, self.line) in self.plan.locks for coil in self.coils)

    def _picked(self, given: dict[str, Any]) -> None:
        unit: Unit = "campaign" if given.get("batch") and self.unit.value == "coil" else self.unit.value
        several = given.get("coils", ())
        coils = several if len(several) > 1 else unit_of(self.plan, given["coil"], given["line"], unit)
        self._select(coils, given["line"], given.get("reveal", False))

    def _widen(self) -> None:
        if self.coils:
            self._picked({"coil": self.coils[0], "line": self.line})

    def _go_to(self, coil: str, line: str) -> None:
        self._select([coil], line, True)

    async def _dropped(self, given: dict[str, Any]) -> None:
        if given["coil"] not in self.coils or given["from"] != self.line:
            self._picked({"coil": given["coil"], "line": given["from"]})
        await self._move(given["line"], given["before"])

    async def _move(self, line: str, before: str | None) -> None:
        await self.edit(lambda editor: editor.move(self.coils, line, before, follow=self.follow.value))

    async def _nudged(self, given: dict[str, int]) -> None:
        def change(editor: PlanEditor) -> Difference:
            line = self.line
            if given["along"]:
                before = one_step(editor.plan, self.coils, line, self.unit.value, given["along"] > 0)
            else:
                line, before = next_line(editor.plan, self.coils, line, given["across"] > 0)
            return editor.move(self.coils, line, before, follow=self.follow.value)

        await self.edit(change) if self.coils else warn("Select a coil first.")

    def _ask_place(self) -> None:
        ask_place(self.plan, self.coils, self.line, self._move)

    async def _toggle_rolls(self) -> None:
        plan, line = self.plan, self.line
        changes = compress(plan.lines[line], plan.steps[line].new_rolls)
        has_one = any(each.coil == self.coils[0] for each in changes)
        coil = self.coils[0]
        await self.edit(lambda editor: editor.change_rolls(coil, line, not has_one))

    async def _toggle_lock(self) -> None:
        change = PlanEditor.unlock if self._locked() else PlanEditor.lock
        await self.edit(partial(change, coils=self.coils, line=self.line))

    def _explain(self, order: str) -> None:
        with refusals_shown():
            self.chart.find(order)
            show_time_spent(self.plan, telling_coil(self.plan, order))

    async def _pressed(self, event: KeyEventArguments) -> None:
        key, command = event.key.name.lower(), event.modifiers.ctrl or event.modifiers.meta
        if not event.action.keydown or event.modifiers.alt:
            return
        if command and key in ("y", "z"):
            await self._act(self.project.redo if key == "y" or event.modifiers.shift else self.project.undo)
        elif not command and self.coils and key in ("l", "r"):
            await (self._toggle_lock if key == "l" else self._toggle_rolls)()
        elif not command and self.coils and key == "m":
            self._ask_place()
