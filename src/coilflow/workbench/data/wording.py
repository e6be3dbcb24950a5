"""Findings as the workbench names things, for a planner who sees no YAML."""

import re
from collections.abc import Callable
from functools import cache

from coilflow.formats.scenario.held import value_at
from coilflow.formats.scenario.shapes import Shape, scenario_shape
from coilflow.formats.values.numbers import plain, readings
from coilflow.model.findings import Finding
from coilflow.workbench.data.coil_table import MEANINGS
from coilflow.workbench.data.typed import DOUBT, label_of
from coilflow.workbench.data.validation import Validation

_IN_THE_LIST = "Say what each column means in the list beside the coils."
_UNDER_AS_READ = "Say what each column means under As read."
_SENTENCE = r"(?:(?<=[.?] )|^)(?:[^.?`]|`[^`]*`|[.?](?! ))*?"  # from a sentence's start
_REST = r"(?:[^.`]|`[^`]*`|\.(?! |$))*\.?"
_MAPPING = r"`(?:columns: \{|#column:|--column '?)([^:=`]+)[:=] ?'?([^`]*?)['}]*`"
_WORDS = r"`(words: \{|#word:)[^`]*` (under `tables:` in the scenario|after the file's name)"
_WHERE = r"`#where:([^=`]+)=([^`]*)`"


def _mapping(found: re.Match[str]) -> str:
    name, header = found[1], found[2]
    if name == "weight_kg":
        return "If the column is in kg, read it as “Weight in kg”. If the row holds a total, remove it."
    if " + " in header:
        return f"To join them, give “{name}” the value “{header}” under More, Tables, Columns."
    return _IN_THE_LIST if name in MEANINGS else _UNDER_AS_READ


def _words(found: re.Match[str]) -> str:
    return {"say": "say so", "add": "say so", "with": "its word"}.get(found[1], "") + " under As read"


def _doubt(found: re.Match[str]) -> str:
    point, comma = (plain(each or 0.0) for each in readings(found[1]))
    small, large = sorted((point, comma), key=lambda each: abs(float(each)))
    unmistakable = small + "0" * readings(small).ambiguous
    return f"{found[1]} could be {small} or {large}. Write {unmistakable} or {large}."


_REWORDED: dict[str, str | Callable[[re.Match[str]], str]] = {
    rf"^.*'(-?[\d.,]+){re.escape(DOUBT)}'.*": _doubt,
    r"To pass over ['\"].*": _UNDER_AS_READ,
    r"(, as with|say|add|with) " + _WORDS: _words,
    r"\s*The word \* stands for all others\.": "",
    r"(Set `|Add #|set `)priorities.*": "Say what the priority is under As read.",
    _SENTENCE + _MAPPING + _REST: _mapping,
    _SENTENCE + r"`#unit:[^`]*`" + _REST: "Give the unit under More, Tables, Units.",
    _SENTENCE + _WHERE + _REST: r"Under More, Tables, Where, give “\1” the value “\2”.",
    r"(Set `|Add #)decimal.*": "Choose how numbers are written, beside the columns.",
    r"(Set `|Add #)dates.*": "Choose how dates are written, beside the columns.",
    r"(?:Set `|Add #)(\w+)[:=].*(?:`tables:`|file's name).*": r"Choose `\1` under More, Tables.",
    _SENTENCE + r"`coilflow [^`]*`" + _REST: "",
    r"Write numbers with a decimal point, and": "Write numbers",
    r"Write \[low, high\], with null for an open end": "Write it like 600 .. 1100, and leave out an open end",
    r"Write \[low, high\]": "Write the lower end first",
    r"^'\[(.*)\]' is not a range": r"“\1” is not a range",
    r"a list, such as \[a, b\]": "names, such as a, b",
    r"^Unknown key ('[^']*')\. Known: .*": r"\1 is not a known setting. Remove it.",
    r"^There is no column '-' among .*?'\. ": "A column that every coil needs is not read. ",
    r"\b([Tt])he key '(\w+)' is missing": r"\1he setting `\2` is missing",
    r"(parts and the site has \d+ stages[^.]*\.).*": r"\1 Under Stages and lines, guess them anew.",
}


def plainly(text: str) -> str:
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    text = re.sub(r"(?<=no column )'\w+'( or '\w+')*", lambda found: found[0].replace("'", "`"), text)
    text = re.sub(r"`([a-z_0-9]+)`", lambda found: f"“{_label(found[1])}”", text)
    text = re.sub(r"`([a-z_.]+): ([^`]*)`", lambda found: f"“{_label(found[1])}” to {found[2]}", text)
    ours, among, headers = text.partition(" among ")
    ours = re.sub(r"(?<![\w:'])('?)([a-z0-9]+(?:_[a-z0-9]+)+)\b\1", _known_key, ours)
    return (ours + among + headers).replace("`", "").strip()


def sentence(cause: str, remedy: str = "") -> str:
    text = plainly(f"{cause[:1].upper()}{cause[1:]}. {remedy}")
    return text[:1].upper() + text[1:]


def in_words(finding: Finding) -> str:
    """For a refusal that stands at no field. Of a key's path, only the last key is told."""
    place = finding.place
    if found := re.fullmatch(r"scenario, (?:\S*\.)?(\w+)(?:\[\d+\])?", place):
        place = _label(found[1])
    told = sentence(finding.cause, finding.remedy)
    return f"{place}: {told}" if place and place != "scenario" else told


def _label(key: str) -> str:
    return MEANINGS.get(key) or label_of(key.rpartition(".")[2])


def _known_key(found: re.Match[str]) -> str:
    """Names of the planner's own, such as a stage's, stay as they are."""
    return (
        f"“{_label(found[2])}”"
        if found[2] in MEANINGS or found[2] in _every_key(scenario_shape())
        else found[0]
    )


@cache
def _every_key(shape: Shape) -> frozenset[str]:
    inner = (*shape.fields, *filter(None, [shape.item]))
    return frozenset({shape.key}).union(*map(_every_key, inner))


def where(finding: Finding, validation: Validation) -> str:
    """Such as `Row 7, Gewicht` or `rolling > CR1 > Rolls > Cost`."""
    if cell := validation.cell_of(finding):
        table = label_of(cell.table.removesuffix(".csv"))
        return ", ".join(filter(None, [table, f"row {cell.row}" if cell.row else "", cell.header]))
    location, parts = validation.location_of(finding), []
    for length, key in enumerate(location, 1):
        record = value_at(validation.written.keys, location[:length])
        if isinstance(key, str):
            parts.append(label_of(key))
        elif isinstance(record, dict) and record.get("name"):
            parts[-1] = str(record["name"])
        else:
            parts[-1] += f" {key + 1}"
    last = finding.place.removeprefix("scenario").removeprefix(", ")
    return " > ".join(parts) or (_label(last) if last.isidentifier() else plainly(last))
