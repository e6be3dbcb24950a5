"""Forms that follow the scenario's spec classes, so that a new key shows up by itself."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from nicegui import ui

from coilflow.formats.scenario.marks import MARKS
from coilflow.formats.scenario.shapes import Shape
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import InputError
from coilflow.workbench.data.assumed import confirm, is_assumed
from coilflow.workbench.data.typed import as_records, blank, label_of, shown, typed
from coilflow.workbench.data.validation import Validation
from coilflow.workbench.data.wording import in_words, sentence
from coilflow.workbench.pages.frame import box, icon_button, note

_EXAMPLES = {"duration": "such as 90min or 4h", "names": "a, b", "range": "low .. high"}
_GROUPS = ("record", "list", "named", "table")
_FIRST_FIELDS = 5  # that a new entry of a list shows


class Host(Protocol):
    """The page that a form stands on."""

    def changed(self, title: str, rebuild: bool = False) -> Awaitable[None]: ...
    def rename(self, thing: str, record: dict[str, Any], name: str) -> Awaitable[None]: ...
    def options(self, key: str) -> Sequence[str]: ...
    def table(self, holder: Any, key: str) -> None: ...


class Form:
    """Shows the keys that are set or required, and offers the others. It changes the keys in place."""

    def __init__(self, host: Host, opened: set[Location]) -> None:
        self.host, self.opened = host, opened  # `opened`: keys that were added, and may still be blank
        self._fields: dict[Location, ui.input | ui.select] = {}
        self._groups: dict[Location, ui.label] = {}

    def show_findings(self, validation: Validation) -> None:
        def words(location: Location) -> str:
            return " ".join(sentence(each.cause, each.remedy) for each in validation.at(location))

        for location, field in self._fields.items():
            field.error = words(location) or None
        for location, label in self._groups.items():
            label.text = words(location)

    def record(
        self,
        shape: Shape,
        keys: dict[str, Any],
        at: Location,
        only: Iterable[str] = (),
        skip: Iterable[str] = (),
    ) -> None:
        """With `only`, those plain keys are shown even when blank."""
        always = list(only)
        fields = [f for key in always if (f := shape.field(key))] or [
            f for f in shape.fields if f.key not in skip
        ]
        present = [
            field
            for field in fields
            if keys.get(field.key) is not None
            or field.required
            or (*at, field.key) in self.opened
            or (field.kind not in _GROUPS and (always or len(fields) <= 4))
        ]
        if at:
            self._groups[at] = ui.label().classes("fault")
        with box("fields"):
            for field in present:
                if field.key == "name" and at[-2:-1] in (("stages",), ("lines",)):
                    self._name(field, keys, at)
                elif field.kind not in _GROUPS:
                    self._plain(field, keys, field.key, at, label_of(field.key))
        for field in present:
            if field.kind in _GROUPS:
                self._group(field, keys, (*at, field.key))
        known = {*MARKS, *(field.key for field in shape.fields)}
        for key in [key for key in keys if key not in known and not always]:
            with box("bar"):
                ui.label(f"“{key}” is not a known setting.").classes("fault")
                icon_button("close", f"Remove {key}", partial(self._remove, keys, key, at))
        self._offer([field for field in fields if field not in present], keys, at)

    def records(self, shape: Shape, records: list[Any], at: Location, thing: str) -> None:
        for index, keys in enumerate(records):
            with box("item"):
                with box("grow"):
                    self.record(shape, keys, (*at, index))
                icon_button("close", f"Remove this {thing}", partial(self._remove, records, index, at))

        async def add() -> None:
            plain = [field.key for field in shape.fields if field.kind not in _GROUPS]
            self.opened |= {(*at, len(records), key) for key in plain[:_FIRST_FIELDS]}
            records.append({})
            await self.host.changed(f"Added {one}", rebuild=True)

        one = f"{'an' if thing[0] in 'aeiou' else 'a'} {thing}"
        _link(f"Add {one}", add)

    def _group(self, shape: Shape, holder: dict[str, Any], at: Location, title: str = "") -> None:
        key, given = shape.key, holder.get(shape.key)
        with ui.element("section").classes("group"):
            with box("bar"):
                ui.label(title or label_of(key)).classes("subheading")
                note(shape.meaning).classes("grow")
                icon_button(
                    "close",
                    f"Remove {title or label_of(key).lower()}",
                    partial(self._remove, holder, key, at[:-1]),
                )
            if shape.kind == "table" and not (shape.item and isinstance(given, list | None)):
                self._groups[at] = ui.label().classes("fault")
                self.host.table(holder, key)
            elif shape.item and shape.kind in ("list", "table"):
                holder[key] = as_records(given, shape.item)
                self.records(
                    shape.item,
                    holder[key],
                    at,
                    label_of(str(at[-2 if title else -1])).lower().removesuffix("s"),
                )
                if shape.kind == "table" and not any(holder[key]):  # such as a log of stops
                    self.host.table(holder, key)
            else:
                holder[key] = given if isinstance(given, dict) else {}
                (self.record if shape.kind == "record" else self._named)(shape, holder[key], at)

    def _named(self, shape: Shape, named: dict[str, Any], at: Location) -> None:
        item = shape.item or Shape("text")
        added = [str(each[-1]) for each in self.opened if each[:-1] == at]
        names = [name for name in dict.fromkeys([*named, *added]) if name not in MARKS]
        with box("" if item.kind in _GROUPS else "fields"):
            for name in names:
                if item.kind in _GROUPS:
                    self._group(replace(item, key=name), named, (*at, name), name)
                else:
                    self._plain(item, named, name, at, name)

        async def add(name: str | None) -> None:
            if name and name.strip():
                self.opened.add((*at, name.strip()))
                await self.host.changed(f"Added {name.strip()}", rebuild=True)

        options = [name for name in self.host.options(shape.key) if name not in names]
        adding = ui.select(options, label="Add one by name", new_value_mode="add-unique")
        adding.props("dense outlined options-dense").classes("adding").on_value_change(lambda e: add(e.value))

    def _plain(self, shape: Shape, holder: dict[str, Any], key: str, at: Location, label: str) -> None:
        async def take(given: object) -> None:
            confirm(holder, key)
            field.classes(remove="assumed")
            self.opened.add((*at, key))
            if (value := typed(given, shape)) is None:
                holder.pop(key, None)
            else:
                holder[key] = value
            await self.host.changed(f"Changed {label}")

        text = shown(holder.get(key), shape)
        field: ui.input | ui.select
        options = (
            ["yes", "no"] if shape.kind == "flag" else [*(shape.choices or self.host.options(shape.key))]
        )
        if options and shape.kind != "names":
            listed = list(dict.fromkeys([*options, *filter(None, [text])]))
            field = ui.select(listed, label=label, value=text or None, with_input=len(listed) > 8)
            field.props("options-dense" + " clearable" * (not shape.required))
        else:
            example = shape.default or _EXAMPLES.get(shape.kind, "")
            field = ui.input(label, value=text, placeholder=example).props("debounce=350")
        field.props("dense outlined stack-label no-error-icon hide-bottom-space")
        field.props["hint"] = shape.meaning or None
        field.classes("assumed" if is_assumed(holder, key) else "")
        field.on_value_change(lambda event: take(event.value))
        self._fields[*at, key] = field

    def _name(self, shape: Shape, record: dict[str, Any], at: Location) -> None:
        """Of a line or a stage, which routes, events and the plan refer to."""

        async def take(name: str) -> None:
            try:
                await self.host.rename(str(at[-2]).removesuffix("s"), record, name.strip())
            except InputError as refused:
                field.error = f"{in_words(refused.findings[0])} It is still {record.get('name')}."

        field = ui.input("Name", value=shown(record.get("name"), shape), on_change=lambda e: take(e.value))
        field.props("dense outlined stack-label no-error-icon hide-bottom-space debounce=900")
        field.props["hint"] = "Routes, events and locks follow a new name"
        self._fields[*at, "name"] = field

    def _offer(self, fields: Sequence[Shape], keys: dict[str, Any], at: Location) -> None:
        async def add(field: Shape) -> None:
            self.opened.add((*at, field.key))
            if (empty := blank(field)) is not None:
                keys[field.key] = empty
            await self.host.changed(f"Added {label_of(field.key)}", rebuild=True)

        if not at:  # a whole page has the room to list them
            for field in fields:
                with ui.element("button").classes("entry").on("click", partial(add, field), []):
                    ui.label(f"+ {label_of(field.key)}")
                    note(field.meaning)
        elif fields:
            with _link("Add a setting"), ui.menu().classes("offers"):
                for field in fields:
                    with ui.menu_item(on_click=partial(add, field)), box():
                        ui.label(label_of(field.key))
                        note(field.meaning)

    async def _remove(self, holder: Any, key: str | int, at: Location) -> None:
        gone = at if isinstance(key, int) else (*at, key)  # a list's later entries change their places
        self.opened -= {each for each in self.opened if each[: len(gone)] == gone and each != at}
        if isinstance(key, int) or key in holder:
            del holder[key]
        await self.host.changed(
            f"Removed {label_of(key) if isinstance(key, str) else 'an entry'}", rebuild=True
        )


def _link(text: str, action: Callable[[], object] | None = None) -> ui.button:
    return ui.button(text, on_click=action, icon="add").props("flat dense no-caps").classes("link")
