"""The floor's facts as JSON objects, such as {"format": 1, "type": "Stopped", "at": 2.5, "line": "CO1"}."""

from typing import get_args

from coilflow.formats.records import Codecs, Json, RecordError
from coilflow.model.coils import Coil
from coilflow.model.floor.facts import Fact

FORMAT = 1
_CODECS = Codecs()
_FACTS = _CODECS.tagged(*get_args(Fact))


def fact_to_json(fact: Fact) -> dict[str, Json]:
    return {"format": FORMAT, **_FACTS.write(fact)}


def fact_from_json(content: Json) -> Fact:
    """Raises `RecordError` for anything but a fact in a format that this version reads."""
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise RecordError(f"not a fact in format {FORMAT}")
    fact: Fact = _FACTS.read(content)
    return fact


def coil_to_json(coil: Coil) -> Json:
    return _CODECS.of(Coil).write(coil)


def coil_from_json(content: Json) -> Coil:
    coil: Coil = _CODECS.of(Coil).read(content)
    return coil
