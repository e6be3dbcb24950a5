"""The address of each page."""

from collections.abc import Callable

from nicegui import ui

from coilflow.workbench.pages.ask import AskPage
from coilflow.workbench.pages.data import DataPage
from coilflow.workbench.pages.frame import frame, when_changed
from coilflow.workbench.pages.hand_over import HandOverPage
from coilflow.workbench.pages.morning import MorningPage
from coilflow.workbench.pages.plan import plan_page
from coilflow.workbench.pages.plan_dialogs import no_plan_yet
from coilflow.workbench.pages.start import StartPage
from coilflow.workbench.project import Project
from coilflow.workbench.workspace import Workspace


def add_pages(workspace: Workspace) -> None:
    pages: dict[str, Callable[[Project], object]] = {
        "/data": DataPage,
        "/plan": plan_page,
        "/ask": lambda each: AskPage(each, each.plan) if each.plan else no_plan_yet(each),
        "/hand-over": lambda each: (
            HandOverPage(each, each.plan, workspace) if each.plan else no_plan_yet(each)
        ),
        "/morning": MorningPage,
    }

    def show(route: str) -> None:
        project = workspace.project
        if route == "/start" or not project:
            with frame(project, "/start"):
                StartPage(workspace)
            return
        with frame(project, route):
            pages[route](project)
        when_changed(lambda: workspace.project, ui.navigate.reload)  # another tab has opened another

    def add(route: str) -> None:
        @ui.page(route, response_timeout=60)
        def page() -> None:
            first = "/plan" if workspace.project and workspace.project.plan else "/data"
            show(first if route == "/" else route)

    for route in ("/", "/start", *pages):
        add(route)
