"""A live event as columns of the journal."""

from collections.abc import Sequence
from typing import Any

from coilflow.formats.records import Codecs, from_text, to_text
from coilflow.model.coils import Coil
from coilflow.model.floor.live_event import LiveEvent

COLUMNS = 'id, type, at, line, coil, "order", duration, batch, coils'
_PLAIN = LiveEvent._fields.index("coils")
_CODECS = Codecs()
_EVENT, _COILS = _CODECS.of(LiveEvent), _CODECS.of(tuple[Coil, ...])


def to_columns(event: LiveEvent) -> tuple[object, ...]:
    """The last column is a JSON object of the further fields that are filled."""
    filled = [name for name in LiveEvent._fields[_PLAIN:] if getattr(event, name)]
    whole = _EVENT.write(event) if filled else {}
    return (*event[:_PLAIN], to_text({name: whole[name] for name in filled}) if filled else "")


def from_columns(row: Sequence[Any]) -> LiveEvent:
    """In a journal of format 1, the last column is the list of a rush order's coils."""
    event = LiveEvent(*row[:_PLAIN])
    if not row[_PLAIN]:
        return event
    further = from_text(row[_PLAIN])
    if isinstance(further, list):
        return event._replace(coils=_COILS.read(further))
    whole: LiveEvent = _EVENT.read(_EVENT.write(event) | further)
    return whole
