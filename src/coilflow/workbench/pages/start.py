"""The first page: the planner's own file, earlier work, or a bundled scenario."""

from collections.abc import Callable
from functools import partial
from zoneinfo import available_timezones

from nicegui import run, ui

from coilflow.scenarios.catalogue import BUNDLED
from coilflow.workbench.pages.frame import UPLOAD_LIMIT, box, heading, note, refusals_shown, upload
from coilflow.workbench.workspace import PLAN_SUFFIX, TABLE_SUFFIXES, Workspace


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
                "nothing leaves this computer."
            )
        with box("columns"):
            earlier = (
                ("Go on with", workspace.projects(), workspace.reopen),
                ("Saved plans", workspace.plans(), workspace.open_plan),
            )
            for title, entries, open_ in earlier:
                if entries:
                    with box("card"):
                        heading(title)
                        with box("entries"):
                            for each in entries:
                                self._entry(
                                    each.title, f"{each.changed:%a %d %b %H:%M}", partial(open_, each.path)
                                )
        with box("card"):
            heading("Try a synthetic example")
            with box("examples"):
                for name, shows in BUNDLED.items():
                    self._entry(name, shows, partial(workspace.open_scenario, name))

    def _entry(self, title: str, detail: str, open_: Callable[[], None]) -> None:
        with ui.element("button").classes("entry").on("click", lambda: self._open(open_), []):
            ui.label(title)
            note(detail)

    async def _take(self, name: str, content: bytes) -> None:
        zone = await ui.run_javascript("Intl.DateTimeFormat().resolvedOptions().timeZone", timeout=20)
        known = zone if zone in available_timezones() else "UTC"
        await self._open(partial(self.workspace.open_upload, name, content, known))

    async def _open(self, open_: Callable[[], None]) -> None:
        waiting = ui.notification("Reading", spinner=True, timeout=None)
        with refusals_shown():
            await run.io_bound(open_)
            ui.navigate.to("/")
        waiting.dismiss()
