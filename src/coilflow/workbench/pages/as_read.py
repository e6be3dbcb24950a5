"""What each column and each distinct word of the tables was taken for, with a way to correct it."""

from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import ui

from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.tables.words import word_key
from coilflow.model.read_tables import ReadColumn, ReadWord
from coilflow.reports.headlines import counted
from coilflow.workbench.data.coil_table import MEANINGS
from coilflow.workbench.data.read_tables import TableReading, read_header_as, read_word_as, set_table_setting
from coilflow.workbench.data.typed import label_of
from coilflow.workbench.data.validation import Validation
from coilflow.workbench.data.wording import plainly
from coilflow.workbench.pages.frame import box, heading, note
from coilflow.workbench.project import Project

_PRIORITIES = {
    "": "Not said",
    "factor": "A factor: higher is more urgent",
    "rank": "A rank: 1 is most urgent",
}
_WORDS_SHOWN = 200


class AsReadTab:
    def __init__(self, project: Project, changed: Callable[[str], Awaitable[None]]) -> None:
        self.project = project
        self.changed = changed
        self._shown: object = None
        self.card = box("card grow scrolls")

    def show_findings(self, validation: Validation) -> None:
        if validation is self._shown:
            return
        self._shown = validation
        with self.card.clear():
            for reading in validation.tables:
                with box("sheet as-read"):
                    self._table(reading)
            if not validation.tables:
                note("The tables are read once the errors below are mended.")

    def _table(self, reading: TableReading) -> None:
        record = reading.record
        with box("bar"):
            heading(label_of(record.name.removesuffix(".csv")))
            note(" ".join([f"{counted(record.rows, 'row')}.", *map(plainly, record.remarks[:8])]))
        with box("readings"):
            for column in record.columns:
                self._column(reading, column)
        if reading.table.has("priority"):
            chosen = reading.table.settings.priorities or ""
            select = ui.select(_PRIORITIES, label="Priority is", value=chosen).classes("adding")
            select.props("dense outlined options-dense")
            select.on_value_change(
                lambda event: self._set(set_table_setting, reading, "priorities", event.value)
            )
        if record.words:
            ui.label("Words").classes("subheading")
            with box("readings"):
                for word in sorted(record.words, key=lambda each: each.basis != "unknown")[:_WORDS_SHOWN]:
                    self._word(reading, word)
            if len(record.words) > _WORDS_SHOWN:
                note(f"and {len(record.words) - _WORDS_SHOWN:,} rarer ones")

    def _column(self, reading: TableReading, column: ReadColumn) -> None:
        name = reading.name_of(column.header)
        meaning = MEANINGS.get(column.meaning) or plainly(column.meaning)
        with box("reading" + " kept" * (not column.used)):
            with box("grow"):
                ui.label(column.header).classes("name")
                note(meaning).tooltip(meaning)
            has_own_tab = reading.location == ("coils",)
            if column.header in reading.table.headers and not has_own_tab:
                options = {each.name: label_of(each.name) for each in reading.wanted} | {
                    NO_HEADER: "Pass over"
                }
                passed_over = reading.table.settings.columns.get(column.header) == NO_HEADER
                select = ui.select(options, value=name or (NO_HEADER if passed_over else None))
                select.props("dense outlined options-dense").props["aria-label"] = f"Read {column.header} as"
                select.on_value_change(
                    lambda event: self._set(read_header_as, reading, column.header, event.value)
                )

    def _word(self, reading: TableReading, word: ReadWord) -> None:
        given = {word_key(key): meaning for key, meaning in reading.table.settings.words.items()}
        own = given.get(word_key(word.word), "")
        correct = partial(self._set, read_word_as, reading, word.word)
        with box("reading" + " unknown" * (word.basis == "unknown")):
            with box("grow"):
                ui.label(word.word).classes("name")
                whose = {"known": "", "given": ", as you said", "unknown": ", unknown"}[word.basis]
                told = f"{word.header}, {counted(word.rows, 'row')}: {word.meaning}{whose}"
                note(told).tooltip(told)
            field: ui.select | ui.input
            if word.choices:
                known = word.meaning if word.meaning in word.choices and word.basis != "unknown" else None
                field = ui.select(list(word.choices), value=known).props("options-dense")
                field.on_value_change(lambda event: correct(event.value))
            else:
                field = ui.input(value=own, placeholder="Your value")
                field.on("change", lambda event: correct(str(event.args).strip()))
            field.props("dense outlined").props["aria-label"] = f"Read the word {word.word} as"

    async def _set(self, change: Callable[..., None], reading: TableReading, what: str, value: str) -> None:
        change(self.project.data, reading, what, value)
        await self.changed(f"Changed how {what} is read")
