"""Between a key's value and the text in its field."""

import re
from typing import Any

from coilflow.formats.scenario.shapes import Shape
from coilflow.formats.values.numbers import readings

DOUBT = "?"
_LABELS = {
    "timezone": "Time zone",
    "despite_rolls": "Despite a roll change",
    "mtbf": "MTBF",
    "mttr": "MTTR",
    "setup": "Set-up",
    "m_per_min": "Metres per minute",
}
_WORDS = {"t": "tonnes", "kwh": "kWh", "kw": "kW", "mwh": "MWh", "co2": "CO2"}


def label_of(key: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in key.split("_")).replace("per tonnes", "per tonne")
    return _LABELS.get(key) or (text if text[1:2].isupper() else text[:1].upper() + text[1:])


def shown(value: object, shape: Shape) -> str:
    if value is None:
        return ""
    if shape.kind == "flag":
        return "yes" if str(value).lower() in ("true", "yes", "on", "1") else "no"
    if isinstance(value, list):
        return (" .. " if shape.kind == "range" else ", ").join("" if v is None else _text(v) for v in value)
    text = _text(value)
    return text.replace("T", " ") if re.match(r"\d{4}-\d\d-\d\dT", text) else text


def _text(value: object) -> str:
    """A number is shown so that it reads the same when it is typed again."""
    text = str(value)
    if text.endswith(DOUBT) and readings(text[:-1]).ambiguous:
        return text[:-1]
    return text + "0" * (isinstance(value, float) and readings(text).ambiguous)


def typed(given: object, shape: Shape) -> object:
    """None leaves the key out. What is no number stays text, for validation to speak of."""
    text = "" if given is None else str(given).strip()
    if not text:
        return None
    if shape.kind == "flag":
        return text == "yes"
    if shape.kind == "names":
        return [name.strip() for name in text.split(",") if name.strip()]
    if shape.kind == "range":
        ends = re.split(r"\.\.+|–|;|, |\bto\b|(?<=\d)\s*-\s*(?=\d)", text.strip("[]"))
        return [_number(end.strip()) if end.strip() else None for end in ends]
    is_figure = shape.kind == "number" or (not shape.key and readings(text).ambiguous)  # as of a last coil
    return _number(text) if is_figure else text


def _number(text: str) -> object:
    """With a decimal point or comma. One that may as well group thousands is kept as no number at all."""
    if readings(text).ambiguous:
        return text + DOUBT
    number = readings(text).under(None)
    return text if number is None else int(number) if number.is_integer() else number


def blank(shape: Shape) -> object:
    """What a key holds when it has just been added."""
    if shape.kind == "list" or (shape.kind == "table" and shape.item):
        return [{}]
    return {} if shape.kind in ("record", "named") else None


def as_records(given: object, record: Shape) -> list[dict[str, Any]]:
    """A list may be written as its only entry, and an entry as the value of its first key."""
    entries = given.split(",") if isinstance(given, str) else given if isinstance(given, list) else [given]
    first = record.fields[0].key
    return [each if isinstance(each, dict) else {first: each} for each in entries if each is not None]
