"""Starting a search, and the small questions that the page Plan asks."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from nicegui import run, ui

from coilflow.api.editing import PlanEditor
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.editing.units import coil_from, lines_for
from coilflow.reports.headlines import amount, counted
from coilflow.workbench.pages.frame import TimeField, box, button, dialog, note, refusals_shown, when_changed
from coilflow.workbench.project import Project

EFFORTS = {"Quickly": 0.15, "As usual": 1.0, "Thoroughly": 5.0}
_KEYS = (
    ("Click, or the arrow keys", "Select a coil, its order or its campaign"),
    ("Drag a bar or a row", "Move it to another place, or to another line of its stage"),
    ("Shift + ← →", "Move it earlier or later; in the table, Shift + ↑ ↓"),
    ("Shift + ↑ ↓", "In the chart, move it to the next line that can take it"),
    ("M", "Move it to a line and a time"),
    ("R", "Insert a roll change before it, or take that out"),
    ("L", "Lock or unlock it"),
    ("Ctrl + Z, Ctrl + Y", "Undo, redo"),
    ("Drag along the time axis", "Zoom in; also Ctrl + wheel, + and −. Double-click to see all."),
    ("Shift + wheel", "Show earlier or later"),
)


def plan_button(project: Project, text: str) -> None:
    def start(effort: str) -> None:
        with refusals_shown():
            project.start_planning(EFFORTS[effort])

    def show() -> None:
        choice.enabled = not project.busy

    choice = ui.dropdown_button(
        text, icon="play_arrow", split=True, auto_close=True, on_click=partial(start, "As usual")
    )
    with choice.props('unelevated dense no-caps no-wrap toggle-aria-label="How long to search"').classes(
        "search"
    ):
        for effort in EFFORTS:
            ui.item(effort, on_click=partial(start, effort))
    show()
    when_changed(lambda: project.busy, show)


def first_plan(project: Project) -> None:
    async def redo() -> None:
        with refusals_shown():
            await run.io_bound(project.redo)
            ui.navigate.reload()

    with box("card invitation"):
        if not (scenario := project.validation.scenario):
            ui.label("The data has errors").classes("welcome")
            button("Go to the data", lambda: ui.navigate.to("/data"), main=True)
            return
        tonnes, site = sum(coil.weight for coil in scenario.coils), scenario.site
        ui.label("Ready to plan").classes("welcome")
        ui.label(
            f"{counted(len(scenario.coils), 'coil')} of {amount(tonnes)} t in all, on "
            f"{counted(len(site.lines), 'line')} in {counted(len(site.stages), 'stage')}, "
            f"from {scenario.clock.moment(0):%a %d %b %Y, %H:%M}."
        )
        plan_button(project, "Make a plan")
        if project.to_redo:
            button(f"Redo: {project.to_redo}", redo, "redo")
        note(
            "You can stop the search at any time and keep the best plan so far, or work on the data. "
            "The very first search on a computer takes longer to prepare."
        )


def no_plan_yet(project: Project) -> None:
    when_changed(lambda: project.plan is None, ui.navigate.reload)
    with box("card invitation"):
        ui.label("There is no plan yet").classes("welcome")
        button("Go to the plan", lambda: ui.navigate.to("/plan"), main=True)


def ask_place(
    plan: Plan, coils: Sequence[str], line: str, move: Callable[[str, str | None], Awaitable[None]]
) -> None:
    async def go() -> None:
        with refusals_shown():
            before = coil_from(plan, lines.value, when.hours())
            asking.close()
            await move(lines.value, before)

    start = min(each.start for each in plan.lines[line] if each.coil in coils)
    with dialog(f"Move {coils[0] if len(coils) == 1 else counted(len(coils), 'coil')}", "Move", go) as asking:
        lines = ui.select(lines_for(plan, coils, line), label="To the line", value=line).props(
            "dense outlined autofocus"
        )
        when = TimeField("In front of what starts at", plan.basis.scenario.clock, start)


def ask_lock_time(plan: Plan, edit: Callable[[Callable[[PlanEditor], Difference]], Awaitable[None]]) -> None:
    async def go() -> None:
        with refusals_shown():
            lock = partial(PlanEditor.lock, until=when.hours())
            asking.close()
            await edit(lock)

    with dialog("Lock what is settled", "Lock", go) as asking:
        when = TimeField("Everything that starts before", plan.basis.scenario.clock, 8.0)
        note("Replanning keeps locked coils on their lines and at their times.")


def show_keys() -> None:
    with dialog("Mouse and keys"), box("keys"):
        for how, what in _KEYS:
            ui.label(how).classes("name")
            ui.label(what)
