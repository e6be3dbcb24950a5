"""Names are references: what names a line or a stage follows when it is renamed, added, moved or removed."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from coilflow.formats.downtime_logs import LINE
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.demand import STAGE
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import (
    HeldTable,
    coil_source,
    coil_table_columns,
    line_records,
    records,
)
from coilflow.formats.scenario.marks import EXPORTED_AS
from coilflow.formats.tables import Column
from coilflow.model.routes import SKIP, RouteError, matching

_ANY_LINE = (".*", ".+")


class Names(NamedTuple):
    """The new name for each old one."""

    lines: Mapping[str, str]
    stages: Mapping[str, str]

    def line(self, name: str) -> str:
        return self.lines.get(name, name)

    def stage(self, name: str) -> str:
        return self.stages.get(name, name)

    def header(self, header: str) -> str:
        """Such as `minutes:CR1`."""
        if not header.lower().startswith(MINUTES):
            return header
        name = header[len(MINUTES) :].strip()
        new = self.lines.get(name) or self.stages.get(name)
        return MINUTES + new if new else header


def rename(written: Written, thing: str, old: str, new: str) -> None:
    """`thing` is `line` or `stage`. Raises `InputError`, and changes nothing, if the name is not free."""
    keys = written.keys
    peers = list(line_records(keys)) if thing == "line" else records(keys.get("stages"))
    if not new:
        raise refusal("", f"a {thing} needs a name")
    if new != old and new in map(_name, peers):
        raise refusal("", f"there is a {thing} {quoted(new)} already")
    before = _lines_by_stage(keys)
    for record in (each for each in peers if _name(each) == old):
        record["name"] = new
        if record.setdefault(EXPORTED_AS, old) == new:
            del record[EXPORTED_AS]
    names = Names({old: new}, {}) if thing == "line" else Names({}, {old: new})
    if thing == "line":
        _follow_in_routes(written, before, names)
    for table in _coil_tables(written):
        _follow_in_table(table, names)
    for source in (keys.get("events"), keys.get("targets")):
        if rows := HeldTable.of(written, source, [LINE, STAGE]):
            rows.change("line", names.line)
            rows.change("stage", names.stage)
    _follow_in_keys(written, names)


def exported_names(keys: Mapping[str, Any]) -> Names:
    """From the names in the plant's exports to the present ones."""

    def renamed(peers: Sequence[dict[str, Any]]) -> dict[str, str]:
        return {each[EXPORTED_AS]: _name(each) for each in peers if EXPORTED_AS in each}

    return Names(renamed(list(line_records(keys))), renamed(records(keys.get("stages"))))


def translate_export(written: Written) -> None:
    """For a coil table that has just come, and may still have the old names."""
    names = exported_names(written.keys)
    stages = _lines_by_stage(written.keys)
    exported = {new: old for old, new in names.lines.items()}

    def pattern(stage: int, given: str) -> str:
        lines = stages[stage]
        wanted = {names.line(old) for old in _matching(given, [exported.get(each, each) for each in lines])}
        wanted |= set(_matching(given, lines)) - names.lines.keys()
        return _pattern_for([line for line in lines if line in wanted], lines, given)

    if (names.lines or names.stages) and (table := HeldTable.of_coils(written)):
        table.change("route", lambda route: _each_part(route, len(stages), pattern))
        _follow_in_table(table, names)


def rearrange_stages(written: Written, old_places: Sequence[int | None]) -> None:
    """Call it first. For each stage to be, its present place; None for a new one, which every coil passes."""
    count = len(records(written.keys.get("stages")))

    def rearranged(route: str) -> str:
        parts = route.split(";")
        return (
            ";".join(".*" if at is None else parts[at] for at in old_places) if len(parts) == count else route
        )

    _change_routes(written, rearranged)


def _follow_in_routes(written: Written, stages: Sequence[Sequence[str]], names: Names) -> None:
    """A line that no route had named is new, and joins the routes that its name fits."""
    routes = {route for table in _coil_tables(written) for route in table.table.texts("route")}
    routes |= {str(product.get("route", "")) for product in _products(written)}
    named = (
        line
        for route in routes
        for part, lines in zip(route.split(";"), stages, strict=False)
        for line in _matching(part.strip(), lines)
        if part.strip() not in _ANY_LINE
    )

    def pattern(stage: int, given: str) -> str:
        wanted = [names.line(line) for line in _matching(given, stages[stage])]
        return _pattern_for(wanted, [names.line(line) for line in stages[stage]], given)

    if names.lines.keys() & set(named):
        _change_routes(written, lambda route: _each_part(route, len(stages), pattern))


def _follow_in_table(table: HeldTable, names: Names) -> None:
    table.change("last_line", names.line)
    table.change("next_stage", names.stage)
    table.rename_headers(names.header)


def _follow_in_keys(written: Written, names: Names) -> None:
    for line in line_records(written.keys):
        if feeds := line.get("feeds"):
            listed = feeds if isinstance(feeds, list) else str(feeds).split(",")
            line["feeds"] = [names.line(str(each).strip()) for each in listed]
    for product in _products(written):
        if isinstance(minutes := product.get("minutes"), dict):
            product["minutes"] = {names.line(names.stage(name)): value for name, value in minutes.items()}
    for holder in (written.keys, coil_source(written)):
        for key in ("columns", "units"):
            if isinstance(pairs := holder.get(key), dict):
                holder[key] = {names.header(k): names.header(str(v)) for k, v in pairs.items()}


def _change_routes(written: Written, changed: Callable[[str], str]) -> None:
    for table in _coil_tables(written):
        table.change("route", changed)
    for product in _products(written):
        if product.get("route"):
            product["route"] = changed(str(product["route"]))


def _each_part(route: str, stages: int, pattern: Callable[[int, str], str]) -> str:
    parts = [part.strip() for part in route.split(";")]
    new = [pattern(stage, part) for stage, part in enumerate(parts)] if len(parts) == stages else parts
    return route if new == parts else ";".join(new)


def _pattern_for(wanted: Sequence[str], lines: Sequence[str], given: str) -> str:
    """The given pattern, for as long as it names just those lines."""
    if not wanted or _matching(given, lines) == list(wanted):
        return given
    escaped = (re.sub(r"[\\.^$*+?()\[\]{}|]|^-$", r"\\\g<0>", name) for name in wanted)
    return "|".join(escaped).replace(";", r"\x3b")


def _matching(pattern: str, lines: Sequence[str]) -> list[str]:
    try:
        return [] if pattern == SKIP else list(matching(pattern, list(lines)))
    except RouteError:
        return []


def _coil_tables(written: Written) -> Iterator[HeldTable]:
    """The coil table, and those of rush orders."""
    events = written.keys.get("events")
    sources = [coil_source(written), *(event.get("coils") for event in records(events))]
    if not isinstance(events, list) and (log := HeldTable.of(written, events, [Column("coils")])):
        sources += sorted(set(log.table.texts("coils")))
    columns = coil_table_columns(written)
    return filter(None, (HeldTable.of(written, source, columns) for source in sources))


def _products(written: Written) -> list[dict[str, Any]]:
    products = written.keys.get("products")
    return records(list(products.values())) if isinstance(products, dict) else []


def _lines_by_stage(keys: Mapping[str, Any]) -> list[list[str]]:
    return [[_name(line) for line in records(stage.get("lines"))] for stage in records(keys.get("stages"))]


def _name(record: Mapping[str, Any]) -> str:
    return str(record.get("name", "")).strip()
