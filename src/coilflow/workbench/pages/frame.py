"""What every page has: the steps along the top, a running search, and refusals in plain words."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial

from nicegui import ui
from nicegui.events import UploadEventArguments

from coilflow.formats.limits import MEGABYTE
from coilflow.formats.problems import refusal
from coilflow.model.clock import Clock
from coilflow.model.findings import InputError
from coilflow.workbench.data.wording import in_words
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import Upload
from coilflow.workbench.web.guard import UPLOAD_BYTES

STEPS = {
    "/data": "Data",
    "/plan": "Plan",
    "/ask": "Ask",
    "/hand-over": "Hand over",
    "/morning": "Next morning",
}
LOOK_SECONDS = 0.25
UPLOAD_LIMIT = f"{UPLOAD_BYTES // MEGABYTE} MB"


def box(classes: str = "") -> ui.element:
    return ui.element("div").classes(classes)


def heading(text: str) -> ui.label:
    return ui.label(text).classes("heading").props('role="heading" aria-level="2"')


def note(text: str) -> ui.label:
    return ui.label(text).classes("note")


def button(text: str, action: Callable[[], object], icon: str | None = None, main: bool = False) -> ui.button:
    look = "unelevated" if main else "outline"
    return (
        ui.button(text, on_click=action, icon=icon).props(f"{look} no-caps no-wrap dense").classes("action")
    )


def icon_button(icon: str, meaning: str, action: Callable[[], object]) -> ui.button:
    made = ui.button(icon=icon, on_click=action, color=None).props("flat dense").classes("icon")
    made.props["aria-label"] = meaning.partition(" (")[0]
    return made.tooltip(meaning)


def warn(text: str) -> None:
    ui.notify(text, type="warning", multi_line=True, close_button="OK", timeout=9000)


@contextmanager
def refusals_shown() -> Iterator[None]:
    with ui.context.client:  # the element that was clicked may be gone before the block ends
        try:
            yield
        except InputError as refused:
            warn(" ".join(map(in_words, refused.findings[:3])))
        except OSError as failure:
            warn(f"This could not be saved or read: {failure.strerror or failure}.")


def when_changed(state: Callable[[], object], show: Callable[[], object]) -> None:
    """For what a search or another tab changes."""
    last = [state()]

    def look() -> object:
        if (now := state()) == last[0]:
            return None
        last[0] = now
        return show()

    ui.timer(LOOK_SECONDS, look)


def upload(label: str, suffixes: tuple[str, ...], take: Callable[[Upload], Awaitable[None]]) -> None:
    async def received(event: UploadEventArguments) -> None:
        with refusals_shown():
            zone.reset()
            await take(Upload(event.file.name, await event.file.read()))

    def rejected() -> None:
        warn(f"The file must be one of {', '.join(suffixes)}, and at most {UPLOAD_LIMIT}.")

    zone = ui.upload(on_upload=received, on_rejected=rejected, auto_upload=True, max_file_size=UPLOAD_BYTES)
    zone.props(f'flat accept="{",".join(suffixes)}"').classes("drop")
    with zone.add_slot("header"):
        ui.icon("upload_file")
        ui.label(label)
        ui.element("q-uploader-add-trigger")


def frame(project: Project | None, here: str) -> ui.element:
    """Returns the place for the page's own content."""
    ui.colors(primary="#2c65a0", positive="#23753a", negative="#b92f28", warning="#fbe2b8")
    ui.add_head_html('<link rel="stylesheet" href="/assets/workbench.css">')
    with ui.element("nav").classes("top"):
        ui.link("Coilflow", "/start").classes("brand").tooltip("Open another scenario")
        if project:
            for number, (route, title) in enumerate(STEPS.items(), 1):
                with ui.link(target=route).classes("step here" if route == here else "step"):
                    ui.label(str(number)).props('aria-hidden="true"')
                    ui.label(title)
            ui.label(project.title).classes("title")
            _progress(project)
    return box(f"page {here.strip('/')}")


def _progress(project: Project) -> None:
    def stop() -> None:
        if project.job:
            project.job.stop.set()

    with box("job") as panel:
        title = ui.label()
        bar = ui.linear_progress(show_value=False, size="8px", color="light-blue-3").props("rounded")
        ui.button("Stop", on_click=stop, color="white").props("outline dense no-caps").classes("action")

    told = [] if project.busy else [project.job]  # those that ended before this page are no news

    def show() -> None:
        job = project.job
        if job and job.failure and job not in told:
            told.append(job)
            warn(" ".join(map(in_words, job.failure[:3])))
        panel.visible = project.busy
        if job:
            title.text = "Stopping" if job.stop.is_set() else job.title
            bar.value = job.share
            bar.props["indeterminate"] = not job.share

    show()
    when_changed(
        lambda: project.job and (project.job, project.busy, project.job.share, project.job.stop.is_set()),
        show,
    )


@contextmanager
def dialog(title: str, verb: str = "", action: Callable[[], object] | None = None) -> Iterator[ui.dialog]:
    """Open at once. What the block adds stands between the title and the buttons."""
    with ui.context.client.content, ui.dialog(value=True) as made, box("card dialog"):
        heading(title)
        yield made
        with box("bar end"):
            button("Cancel" if action else "Close", made.close)
            if action:
                button(verb, action, main=True)
    made.on("hide", made.delete)


async def choice(title: str, answers: Sequence[str], content: Callable[[], object]) -> str | None:
    """One of the answers, of which the last is the usual one. None if the planner cancels."""
    with ui.context.client.content, ui.dialog() as made, box("card dialog"):
        heading(title)
        content()
        with box("bar end"):
            button("Cancel", made.close)
            for answer in answers:
                button(answer, partial(made.submit, answer), main=answer == answers[-1])
    made.on("hide", made.delete)
    chosen: str | None = await made
    return chosen


def history_buttons(project: Project, act: Callable[[Callable[[], None]], object]) -> Callable[[], None]:
    """Undo and Redo, for data and plan alike. Returns the function that brings them up to date."""
    buttons = []
    for verb, action in (("Undo", project.undo), ("Redo", project.redo)):
        made = ui.button(icon=verb.lower(), on_click=partial(act, action), color=None).classes("icon")
        with made.props(f"flat dense aria-label={verb}"):
            buttons.append((verb, made, ui.tooltip()))

    def show() -> None:
        for (verb, made, tip), title in zip(buttons, (project.to_undo, project.to_redo), strict=True):
            made.enabled = bool(title)
            tip.text = f"{verb}: {title}"

    show()
    return show


class TimeField(ui.input):
    """The browser's own picker of date and time, by the site's clock."""

    def __init__(self, label: str, clock: Clock, hours: float) -> None:
        super().__init__(label)
        self.clock = clock
        self.props("dense outlined stack-label type=datetime-local")
        self.show(hours)

    def show(self, hours: float) -> None:
        self.value = f"{self.clock.moment(hours):%Y-%m-%dT%H:%M}"

    def hours(self) -> float:
        try:
            return self.clock.hours(datetime.fromisoformat(self.value))
        except (ValueError, OverflowError):
            raise refusal(self.label, "a date and a time are needed") from None
