"""What a dropped file leaves open: its sheet, its encoding, and headers that have changed."""

from collections.abc import Mapping, Sequence

from nicegui import run, ui

from coilflow.editing.morning.export import LostColumn
from coilflow.formats.scenario import coil_columns
from coilflow.formats.tables import Column
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.workbench.data.coil_table import MEANINGS
from coilflow.workbench.pages.frame import box, choice, note
from coilflow.workbench.uploads import CODE_PAGES, Upload


async def settled(
    upload: Upload, columns: Sequence[Column] = coil_columns.OWN, encoding: str | None = None
) -> Upload | None:
    """With its sheet and encoding, or None if the planner cancels. `encoding` is that of earlier files."""
    if len(sheets := await run.io_bound(upload.sheets, columns) or {}) > 1:
        options = {name: f"{name} – {content}" for name, content in sheets.items()}
        sheet = await _one_of(f"Which sheet of {upload.path.name}?", "Read this sheet", options)
        return upload._replace(sheet=sheet) if sheet else None
    samples = await run.io_bound(upload.encodings) or {}
    if len(samples) > 1 and not encoding:
        options = {name: f"{sample} – {CODE_PAGES.get(name, name)}" for name, sample in samples.items()}
        encoding = await _one_of(f"Which of these spells {upload.path.name} right?", "Read it so", options)
        return upload._replace(encoding=encoding) if encoding else None
    return upload._replace(encoding=encoding or next(iter(samples))) if samples else upload


async def _one_of(title: str, verb: str, options: Mapping[str, str]) -> str | None:
    radios = []

    def content() -> None:
        with box("scrolls"):
            radios.append(ui.radio(dict(options), value=next(iter(options))).props("dense").classes("one-of"))

    return str(radios[0].value) if await choice(title, [verb], content) else None


class ChangedHeaders:
    """For each column that the new coil list seems to lack, the header that it has now."""

    def __init__(self, lost: Sequence[LostColumn]) -> None:
        self._selects = {}
        for name, header, candidates in lost:
            meaning = MEANINGS.get(name, name)
            note(f"“{meaning}” was read from “{header}”, and this list has no such header.").classes("worse")
            options = {each: each for each in candidates} | {NO_HEADER: "No column"}
            select = ui.select(options, label=f"Read {meaning} from", value=next(iter(options)))
            self._selects[name] = select.props("dense outlined options-dense")

    @property
    def columns(self) -> dict[str, str]:
        return {name: select.value for name, select in self._selects.items()}
