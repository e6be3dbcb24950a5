"""The first page: the planner's own file, earlier work, or a bundled scenario."""

from collections.abc import Callable
from functools import partial
from zoneinfo import available_timezones

from nicegui import run, ui

from coilflow.scenarios.catalogue import BUNDLED
from coilflow.workbench.pages.choosing import settled
from coilflow.workbench.pages.frame import (
    UPLOAD_LIMIT,
    box,
    choice,
    heading,
    icon_button,
    note,
    refusals_shown,
    upload,
)
from coilflow.workbench.uploads import PLAN_SUFFIX, TABLE_SUFFIXES, Upload
from coilflow.workbench.workspace import Entry, Workspace, told_apart


class StartPage:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        ui.label("From your coil list to tomorrow’s dispatch lists").classes("welcome")
        with box("card"):
            heading("Start from your file")
            upload(
                "Drop a spreadsheet here, or click to choose one", (*TABLE_SUFFIXES, PLAN_SUFFIX), self._take
            )
            note(
                "A list of coils with their weights, as your system exports it: Excel or CSV. A scenario’s "
                f"workbook or a saved plan opens too. Up to {UPLOAD_LIMIT}. Your file is not changed, and "
                "nothing leaves this computer. For a works that is here already, use its page Next morning."
            )
        self.earlier = box("columns")
        self._list_earlier()
        with box("card"):
            heading("Try a synthetic example")
            with box("examples"):
                for name, shows in BUNDLED.items():
                    self._entry(name, shows, partial(workspace.open_scenario, name))

    def _list_earlier(self) -> None:
        workspace = self.workspace
        earlier = (
            ("Go on with", workspace.projects(), workspace.reopen),
            ("Saved plans", workspace.plans(), workspace.open_plan),
        )
        with self.earlier.clear():
            for title, entries, open_ in (each for each in earlier if each[1]):
                with box("card"):
                    heading(title)
                    with box("entries"):
                        for each in told_apart(entries):
                            with box("bar"):
                                self._entry(
                                    each.title, f"{each.changed:%a %d %b %H:%M}", partial(open_, each.path)
                                )
                                icon_button("delete", f"Delete {each.title}", partial(self._remove, each))

    def _entry(self, title: str, detail: str, open_: Callable[[], None]) -> None:
        with ui.element("button").classes("entry").on("click", lambda: self._open(open_), []):
            ui.label(title)
            note(detail)

    async def _remove(self, entry: Entry) -> None:
        if await confirm_removal(entry):
            with refusals_shown():
                was_open = self.workspace.project and self.workspace.project.folder == entry.path
                await run.io_bound(self.workspace.remove, entry.path)
                (ui.navigate.reload if was_open else self._list_earlier)()

    async def _take(self, given: Upload) -> None:
        zone = await ui.run_javascript("Intl.DateTimeFormat().resolvedOptions().timeZone", timeout=20)
        known = zone if zone in available_timezones() else "UTC"
        is_table = not (given.is_plan or await run.io_bound(lambda: given.is_scenario))
        if chosen := await settled(given) if is_table else given:
            await self._open(partial(self.workspace.open_upload, chosen, known))

    async def _open(self, open_: Callable[[], None]) -> None:
        waiting = ui.notification("Reading", spinner=True, timeout=None)
        with refusals_shown():
            await run.io_bound(open_)
            ui.navigate.to("/")
        waiting.dismiss()


async def confirm_removal(entry: Entry) -> bool:
    what = (
        "Its data, its plan and their history go. Saved plans stay."
        if entry.path.is_dir()
        else "The file goes."
    )
    return bool(
        await choice(
            f"Delete “{entry.title}”?", ["Delete it"], lambda: ui.label(f"{what} This cannot be undone.")
        )
    )
