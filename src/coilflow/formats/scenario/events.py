"""A scenario's `events`, from a list in the file or from a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from pydantic import ValidationError

from coilflow.formats.event_fields import Speed, WhereKeys, where_fault
from coilflow.formats.fields import Duration, Name, Spec
from coilflow.formats.limits import FINDINGS_OF_A_KIND
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coils import CoilTable, read_coils
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.event_tables import COLUMNS, EVENT_KEYS, event_rows
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.scenario.spec import TableSource
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Coil
from coilflow.model.events import Breakdown, Cancel, Delay, Event, Hold, Maintenance, Reassign, Rush, Slowdown
from coilflow.model.findings import error, suggest, warning
from coilflow.model.site import Site


class EventSpec(Spec):
    at: str
    type: Literal["breakdown", "maintenance", "rush", "cancel", "reassign", "slowdown", "hold", "delay"]
    line: Name = ""
    duration: Duration | None = None
    coils: TableSource = None
    order: Name = ""
    coil: Name = ""
    speed: Speed | None = None
    where: WhereKeys | None = None


@dataclass(frozen=True)
class Entry:
    """An event as it was written."""

    at: float
    spec: EventSpec
    place: Callable[[str], str]  # of one of its keys
    location: Location = ("events",)


class Script:
    """Reads the events first and checks them later, as they may name coils that other events bring."""

    def __init__(self, context: Context, site: Site) -> None:
        self._context, self._site = context, site
        self._entries: list[Entry] = []
        self.events: list[Event] = []
        self.rushes: list[CoilTable] = []
        source = context.spec.events
        with context.problems.gathering():
            entries = self._listed(source or []) if isinstance(source, list | None) else self._tabled(source)
            for entry in sorted(entries, key=lambda entry: entry.at):
                with context.problems.gathering():
                    self._add(entry)

    def check_names(self, coils: Sequence[Coil]) -> None:
        known = {
            "order": dict.fromkeys(coil.order for coil in coils),
            "coil": dict.fromkeys(coil.name for coil in coils),
        }
        for entry in self._entries:
            for key, names in known.items():
                if (name := getattr(entry.spec, key)) and name not in names:
                    self._refuse_name(entry, key, name, names)
            if entry.spec.where and (fault := where_fault(entry.spec.where, coils, entry.place("where"))):
                self._context.problems.add(fault, self._kind)

    def check_reassignments(self, coils: Sequence[Coil], reach: Reach) -> None:
        """Where the coil will stand by then is unknown, so a route that is closed to it is only a warning."""
        moves = [entry for entry in self._entries if entry.spec.type == "reassign"]
        by_name = {coil.name: coil for coil in coils} if moves else {}
        routes = {coil.order: coil.route for coil in reversed(coils)} if moves else {}
        for entry in moves:
            moved = replace(by_name[entry.spec.coil], route=routes[entry.spec.order], last_line="")
            for obstacle in reach.way(moved).obstacles:
                cause = f"on the route of order {entry.spec.order}, for {moved.name}: {obstacle.cause}"
                finding = error if "needs a number" in obstacle.cause else warning
                self._context.problems.add(finding(entry.place("order"), cause, obstacle.remedy), self._kind)

    @property
    def _kind(self) -> str:
        return f"{self._context.document.path}, events"

    def _listed(self, source: Sequence[object]) -> Iterator[Entry]:
        context = self._context
        for index in range(len(source)):
            with context.problems.gathering():
                location = ("events", index)
                spec = context.document.validate(EventSpec, *location)
                at = context.time(spec.at, (*location, "at"))
                yield Entry(at, spec, partial(context.document.place, *location), location)

    def _tabled(self, source: object) -> Iterator[Entry]:
        table = self._context.table(source, COLUMNS, ("events",))
        for row, at, duration, texts in event_rows(self._context, self._site, table):
            given = {key: text for key, text in texts.items() if text}
            try:
                spec = EventSpec.model_validate(given | {"at": ""})
            except ValidationError as failure:
                for detail in failure.errors():
                    cause, _, remedy = detail["msg"].removeprefix("Value error, ").rpartition(". ")
                    place = table.place(row, str(detail["loc"][0]))
                    self._context.problems.add(error(place, cause or remedy, cause and remedy), self._kind)
                continue
            if duration >= 0:
                spec = spec.model_copy(update={"duration": duration})
            yield Entry(at, spec, partial(table.place, row))

    def _add(self, entry: Entry) -> None:
        spec, at = entry.spec, entry.at
        if not self._has_its_keys(entry):
            return
        self._entries.append(entry)
        if spec.line and spec.line not in self._site.lines:
            self._refuse_name(entry, "line", spec.line, self._site.lines)
        if (late := at - self._context.spec.horizon) > 0 and spec.type != "maintenance":
            cause = f"the {spec.type} lies {late:,.1f} h after the horizon, so no run reaches it"
            self._context.problems.add(warning(entry.place("at"), cause, "Check its date."), self._kind)
        if spec.type == "rush":
            self.rushes.append(
                read_coils(self._context, self._site, spec.coils, (*entry.location, "coils"), at)
            )
            self.events.append(Rush(at, self.rushes[-1].coils))
        elif spec.type == "cancel":
            self.events.append(Cancel(at, spec.order))
        elif spec.type == "reassign":
            self.events.append(Reassign(at, spec.coil, spec.order))
        elif spec.type == "slowdown":
            self.events.append(Slowdown(at, spec.line, spec.duration or 0.0, spec.speed or 1.0))
        elif spec.type in ("hold", "delay"):
            kind = Hold if spec.type == "hold" else Delay
            self.events.append(kind(at, spec.where or {}, spec.duration or 0.0))
        else:
            stop = Breakdown if spec.type == "breakdown" else Maintenance
            self.events.append(stop(at, spec.line, spec.duration or 0.0))

    def _has_its_keys(self, entry: Entry) -> bool:
        needed = EVENT_KEYS[entry.spec.type]
        keys = ("line", "duration", "coils", "order", "coil", "speed", "where")
        wrong = [key for key in keys if (getattr(entry.spec, key) in ("", None)) == (key in needed)]
        for key in wrong:
            cause = f"a {entry.spec.type} event {'needs' if key in needed else 'does not take'} `{key}`"
            remedy = f"Its keys are at, type, {', '.join(needed)}."
            self._context.problems.add(error(entry.place(key), cause, remedy), self._kind)
        return not wrong

    def _refuse_name(self, entry: Entry, key: str, name: str, known: Mapping[str, object]) -> None:
        cause = f"the {entry.spec.type} names the unknown {key} {quoted(name)}"
        shown = len(self._context.problems.errors) < 2 * FINDINGS_OF_A_KIND
        remedy = suggest(name, known) if shown else ""  # a search of all names for each would take long
        self._context.problems.add(error(entry.place(key), cause, remedy), self._kind)
