"""Live events as they are sent: JSON objects like a scenario's events, each with an `id`."""

from json import detect_encoding
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, StrictInt, StrictStr, ValidationError
from pydantic_core import from_json

from coilflow.formats.fields import Duration, Name, Spec
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.records import to_text
from coilflow.formats.scenario.coils import check_unique, read_coils
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.values.times import HOW, is_plausible, time_readings
from coilflow.formats.yaml_files import Document, read_yaml
from coilflow.model.coils import Coil
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.scenario import Scenario

KEYS = {  # those that a type needs, and those that it may have
    "started": (("coil", "line"), ("batch",)),
    "finished": (("coil", "line"), ("batch",)),
    "breakdown": (("line",), ("duration",)),
    "repaired": (("line",), ()),
    "maintenance": (("line", "duration"), ()),
    "rush": (("coils",), ()),
    "cancel": (("order",), ()),
    "reassign": (("coil", "order"), ()),
    "tick": ((), ()),
    "accept": (("coil", "line"), ()),
    "reject": (("coil", "line"), ("duration",)),
    "pin": (("coil", "line"), ()),
    "unpin": (("coil",), ("line",)),
    "hold": (("coil",), ()),
    "release": (("coil",), ()),
}
Label = Annotated[Name, Field(max_length=200)]


class SentEvent(Spec):
    id: Annotated[StrictStr, Field(min_length=1, max_length=200)] | StrictInt = Field(
        description="Unique. The same id again changes nothing."
    )
    at: str = Field(description="When it happened: an ISO time, or `now` for the advisor's present.")
    type: Literal[*KEYS]  # type: ignore[valid-type]
    line: Label | None = None
    coil: Label | None = None
    order: Label | None = None
    batch: Annotated[str, Field(max_length=200)] | None = None
    duration: Duration | None = Field(None, description="Such as `90min`.")
    coils: list[dict[str, Any]] | str | None = Field(None, description="Rows of the coil table.")
    by: Label | None = Field(None, description="The person who reports it.")
    note: Annotated[str, Field(max_length=2000)] | None = None


class Read(NamedTuple):
    event: LiveEvent
    body: str  # as it was sent


def sent_items(payload: bytes) -> list[Any]:
    """The one event, or the list of events, of a message."""
    try:
        # Windows tools put a byte-order mark first, or write UTF-16.
        content = from_json(payload.decode(detect_encoding(payload)), allow_inf_nan=False)
    except ValueError as fault:
        raise refusal("the message", f"it is not JSON ({fault})") from None
    return content if isinstance(content, list) else [content]


class EventReader:
    def __init__(self, scenario: Scenario, file: Path | None = None) -> None:
        """Rush orders are read with the table settings of the scenario's file, and may lie beside it."""
        self.scenario, self.folder = scenario, file.resolve().parent if file else None
        self.reach = Reach(scenario.routes)
        clock = scenario.clock
        own = read_yaml(file).validate(ScenarioSpec) if file else ScenarioSpec.model_construct()
        self.spec = own.model_copy(
            update={"start": clock.stamp(0), "timezone": clock.zone.key, "events": None}
        )

    def read(self, items: list[Any], now: float) -> list[Read]:
        """Raises `InputError` with what is wrong with any of them."""
        problems, events = Problems(), []
        for number, item in enumerate(items, 1):
            with problems.gathering():
                events.append(self._read(item, f"event {number}", now))
            if number - len(events) >= 20:
                break
        problems.check()
        return events

    def _read(self, item: Any, place: str, now: float) -> Read:
        try:
            sent = SentEvent.model_validate(item)
        except ValidationError:
            sent = Document(Path(place), item, {}).validate(SentEvent)  # which words the refusal
        needed, optional = KEYS[sent.type]
        for key in ("line", "coil", "order", "batch", "duration", "coils"):
            given = getattr(sent, key) is not None
            if given != (key in needed) and key not in optional:
                cause = f"a {sent.type} event {'does not take' if given else 'needs'} `{key}`"
                raise refusal(
                    place, cause, f"Its keys are {', '.join(('id, at, type', *needed, *optional))}."
                )
        at = now if sent.at == "now" else self._hours(sent.at, place)
        coils = () if sent.coils is None else self._coils(sent.coils, place, at)
        names = (sent.line or "", sent.coil or "", sent.order or "")
        try:
            body = to_text(item)
        except ValueError:
            raise refusal(place, "it holds a number that is too large") from None
        return Read(
            LiveEvent(str(sent.id), sent.type, at, *names, sent.duration, sent.batch or "", coils), body
        )

    def _hours(self, text: str, place: str) -> float:
        moment = time_readings(text).under(self.spec.tables.dates)
        if moment is None or not is_plausible(moment):
            raise refusal(f"{place}, at", f"{quoted(text)} is not a time", HOW)
        return self.scenario.clock.hours(moment)

    def _coils(self, source: list[dict[str, Any]] | str, place: str, at: float) -> tuple[Coil, ...]:
        if not source:
            raise refusal(f"{place}, coils", "there are none")
        context = Context(Document(Path(place), {}, {}), self.spec)
        table = self._file(source, place) if isinstance(source, str) else source
        read = read_coils(context, self.scenario.site, table, ("coils", "rows"), at)
        check_unique([read])
        context.finish()
        for row, coil in enumerate(read.coils):
            for obstacle in self.reach.way(coil).obstacles:
                if obstacle.hard:
                    read.table.refuse(row, obstacle.column, obstacle.cause, obstacle.remedy)
        context.finish()
        return read.coils

    def _file(self, name: str, place: str) -> str:
        """A sender may name a table beside the scenario, and no other file."""
        tables = self.folder.iterdir() if self.folder else ()
        for path in tables:
            if path.name == name and path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
                return str(path)
        cause = f"the scenario's folder has no table {quoted(name)}"
        raise refusal(f"{place}, coils", cause, "Give the coils as a list of rows.")
