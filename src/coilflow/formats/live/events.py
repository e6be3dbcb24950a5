"""Live events as they are sent: JSON objects like a scenario's events, each with an `id`."""

from json import detect_encoding
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, StrictInt, StrictStr, ValidationError
from pydantic_core import from_json

from coilflow.formats.event_fields import Speed, WhereKeys
from coilflow.formats.fields import Duration, Name, Spec
from coilflow.formats.live.coil_rows import RowReader, Rows
from coilflow.formats.live.limits import EVENTS_IN_ACTION
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.records import to_text
from coilflow.formats.scenario.reading import scenario_document
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.values.times import HOW, is_plausible, time_readings
from coilflow.formats.yaml_files import Document
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.scenario import Scenario

KEYS = {  # those that a type needs, and those that it may have
    "started": (("coil", "line"), ("batch",)),
    "finished": (("coil", "line"), ("batch",)),
    "breakdown": (("line",), ("duration",)),
    "slowdown": (("line", "speed"), ("duration",)),
    "delay": (("where", "duration"), ()),
    "repaired": (("line",), ()),
    "maintenance": (("line", "duration"), ("replaces",)),
    "rush": (("coils",), ()),
    "cancel": (("order",), ()),
    "reassign": (("coil", "order"), ()),
    "tick": ((), ()),
    "accept": (("coil", "line"), ()),
    "reject": (("coil", "line"), ("duration",)),
    "pin": (("coil", "line"), ()),
    "unpin": (("coil",), ("line",)),
    "hold": ((), ("coil", "where", "duration")),
    "release": ((), ("coil", "where")),
    "void": (("event",), ()),
    "confirm": (("event",), ()),
    "update": (("set",), ("coil", "order")),
    "scrap": (("coil",), ()),
    "split": (("coil", "into"), ()),
    "rework": (("coil", "stage"), ()),
    "roll_change": (("line",), ()),
    "snapshot": (("coils",), ()),
}
_OWN_KEYS = tuple(dict.fromkeys(key for needed, optional in KEYS.values() for key in needed + optional))
Id = Annotated[StrictStr, Field(min_length=1, max_length=200)] | StrictInt
Label = Annotated[Name, Field(max_length=200)]


class SentEvent(Spec):
    id: Id = Field(description="Unique. The same id again changes nothing.")
    at: str = Field(description="When it happened: an ISO time, or `now` for the advisor's present.")
    type: Literal[*KEYS]  # type: ignore[valid-type]
    line: Label | None = None
    coil: Label | None = None
    order: Label | None = None
    batch: Annotated[str, Field(max_length=200)] | None = None
    duration: Duration | None = Field(None, description="Such as `90min`.")
    coils: list[dict[str, Any]] | str | None = Field(None, description="Rows of the coil table.")
    event: Id | None = Field(None, description="The id of the event to void or confirm.")
    replaces: Id | None = Field(None, description="The id of the maintenance that this one moves.")
    set: dict[str, Any] | None = Field(None, description="New values, by column of the coil table.")
    into: list[dict[str, Any]] | None = Field(None, description="Pieces, each with `coil` and `weight_t`.")
    stage: Label | None = None
    speed: Speed | None = Field(None, description="The share of its rate at which the line works.")
    where: WhereKeys | None = Field(None, description="Picks the coils with these values, by column.")
    reason: Annotated[str, Field(max_length=200)] | None = Field(None, description="Shown to operators.")
    by: Label | None = Field(None, description="The person who reports it.")
    note: Annotated[str, Field(max_length=2000)] | None = None


class SentAction(Spec):
    id: Annotated[StrictStr, Field(min_length=1, max_length=100)] = Field(description="A retry keeps it.")
    events: list[dict[str, Any]] = Field(
        min_length=1, max_length=EVENTS_IN_ACTION, description="With no `id`. Only a lone one may have `at`."
    )
    by: Label | None = Field(None, description="The person who does it.")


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


def sent_action(items: list[Any]) -> SentAction:
    place = "the action"
    action = Document(Path(place), items[0] if len(items) == 1 else items, {}).validate(SentAction)
    if any("id" in item for item in action.events):
        raise refusal(place, "its events take their ids from it", "Leave out their `id`.")
    if len(action.events) > 1 and any("at" in item for item in action.events):
        raise refusal(place, "its events happen together, and now", "Leave out their `at`.")
    return action


class EventReader:
    def __init__(self, scenario: Scenario, file: Path | None = None) -> None:
        """Rows are read with the table settings of the scenario's file, and may lie beside it."""
        self.scenario, clock = scenario, scenario.clock
        own = scenario_document(file).validate(ScenarioSpec) if file else ScenarioSpec.model_construct()
        self.spec = own.model_copy(
            update={"start": clock.stamp(0), "timezone": clock.zone.key, "events": None}
        )
        self.rows = RowReader(scenario, self.spec, file.resolve().parent if file else None)

    def read(self, items: list[Any], now: float) -> list[Read]:
        """Raises `InputError` with what is wrong with any of them."""
        problems, events, near = Problems(), list[Read](), now
        for number, item in enumerate(items, 1):
            with problems.gathering():
                events.append(self._read(item, f"event {number}", now, near))
                if (event := events[-1].event).type != "maintenance":
                    near = event.at
            if number - len(events) >= 20:
                break
        problems.check()
        return events

    def _read(self, item: Any, place: str, now: float, near: float) -> Read:
        sent = _validated(item, place)
        at = now if sent.at == "now" else self._hours(sent.at, place, near)
        try:
            body = to_text(item)
        except ValueError:
            raise refusal(place, "it holds a number that is too large") from None
        target = sent.replaces if sent.event is None else sent.event
        event = LiveEvent(
            str(sent.id),
            sent.type,
            at,
            *(sent.line or "", sent.coil or "", sent.order or ""),
            sent.duration,
            sent.batch or "",
            *self._rows(sent, place, at),
            stage=sent.stage or "",
            target="" if target is None else str(target),
            reason=sent.reason or "",
            speed=sent.speed or 0.0,
            where=sent.where,
        )
        return Read(event, body)

    def _hours(self, text: str, place: str, near: float) -> float:
        """A local time that happens twice, as the clocks go back, is the one nearer to `near`."""
        moment = time_readings(text).under(self.spec.tables.dates)
        if moment is None or not is_plausible(moment):
            raise refusal(f"{place}, at", f"{quoted(text)} is not a time", HOW)
        if moment.tzinfo:
            return self.scenario.clock.hours(moment)
        readings = (self.scenario.clock.hours(moment.replace(fold=fold)) for fold in (0, 1))
        return min(readings, key=lambda hours: abs(hours - near))

    def _rows(self, sent: SentEvent, place: str, at: float) -> Rows:
        if sent.set is not None:
            return self.rows.changes(sent.set, place)
        if sent.into is not None:
            return self.rows.pieces(sent.into, place)
        if sent.coils is None:
            return Rows()
        if sent.type == "snapshot":
            return self.rows.snapshot(sent.coils, place)
        return self.rows.rush(sent.coils, place, at)


def _validated(item: Any, place: str) -> SentEvent:
    try:
        sent = SentEvent.model_validate(item)
    except ValidationError:
        sent = Document(Path(place), item, {}).validate(SentEvent)  # which words the refusal
    needed, optional = KEYS[sent.type]
    for key in _OWN_KEYS:
        given = getattr(sent, key) is not None
        if given != (key in needed) and key not in optional:
            cause = f"a {sent.type} event {'does not take' if given else 'needs'} `{key}`"
            raise refusal(place, cause, f"Its keys are {', '.join(('id, at, type', *needed, *optional))}.")
    if sent.type == "update" and bool(sent.coil) == bool(sent.order):
        raise refusal(place, "an update needs either `coil` or `order`")
    if sent.type in ("hold", "release") and (sent.coil is None) == (sent.where is None):
        raise refusal(place, f"a {sent.type} event needs `coil` or `where`, and not both")
    return sent
