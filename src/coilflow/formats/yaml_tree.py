"""YAML as people type it: no guessing of types that loses text, and the line of every key."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import yaml

from coilflow.formats.limits import YAML_DEPTH, YAML_VALUES
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.model.findings import InputError, error

Location = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_TOO_DEEP = f"nesting is deeper than the limit of {YAML_DEPTH} levels"
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,20})?")


def parse_yaml(text: str, path: Path) -> tuple[object, dict[Location, int]]:
    """The content, and the line of each location in it."""
    text = re.sub(r"(?m)^[ \t]+(?=#|$)", "", text)  # YAML trips on tabs even where they mean nothing
    try:
        return _parse(text, path)
    except InputError as refused:
        if "with a tab" not in str(refused) or not (parsed := _without_tabs(text, path)):
            raise
        return parsed


def _without_tabs(text: str, path: Path) -> tuple[object, dict[Location, int]] | None:
    """The content if it is the same at every tab width at which the text is YAML."""
    found = []
    for width in (2, 4, 8):
        with suppress(InputError):
            found.append(_parse(text.expandtabs(width), path))
    return found[0] if found and all(content == found[0][0] for content, _ in found) else None


def _parse(text: str, path: Path) -> tuple[object, dict[Location, int]]:
    builder = _Builder(yaml.parse(text, _LOADER), path)
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as failure:
        raise _syntax_error(failure, text, path) from None
    except yaml.YAMLError as failure:
        raise refusal(path, f"this is not YAML ({str(failure).splitlines()[0]})") from None


def _syntax_error(failure: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    lines = text.split("\n")
    index = min(failure.problem_mark.line if failure.problem_mark else 0, len(lines) - 1)
    place = f"{path}, line {index + 1}"
    if re.match(r"[ -]*\t", lines[index]):
        return refusal(
            place, "the line is indented with a tab, and its depth is unclear", "Indent with spaces."
        )
    if "flow level" in f"{failure.context} {failure.problem}":  # the scanner looks ahead, and stops first
        return refusal(place, _TOO_DEEP)
    begun = f" {failure.context} from line {failure.context_mark.line + 1}" if failure.context_mark else ""
    remedy = "Check the indentation and brackets, and put quotes around text that holds : [ ] { } , # or *."
    return refusal(place, f"{quoted(lines[index].strip())} is not YAML ({failure.problem}{begun})", remedy)


def _scalar(event: yaml.ScalarEvent) -> object:
    """A number only where it prints as it was typed, so that a name such as 010, 1.10 or NO survives."""
    text = event.value
    if event.style:
        return text
    if match := _NUMBER.fullmatch(text):
        number = float(text) if match[1] else int(text)
        return number if repr(number) == text else text
    return _WORDS.get(text, text)


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], path: Path) -> None:
        self.events, self.path = events, path
        self.lines: dict[Location, int] = {}
        self.anchors: dict[str, tuple[object, int]] = {}
        self.values = 0
        self.problems = Problems()

    def document(self) -> object:
        contents = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (content := self.node(event, ())) is not None:
                contents.append(content)
                if len(contents) > 1:
                    raise refusal(self.place(event), "a second document starts here", "Remove the `---`.")
        self.problems.check()
        return contents[0] if contents else None

    def place(self, event: yaml.Event) -> str:
        return f"{self.path}, line {_line(event)}"

    def node(self, event: yaml.Event, location: Location) -> object:
        if len(location) > YAML_DEPTH:
            raise refusal(self.place(event), _TOO_DEEP)
        self.lines.setdefault(location, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        tag = getattr(event, "tag", None)
        if tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|map|seq|timestamp)", tag):
            raise refusal(self.place(event), f"the tag {quoted(tag)} is not supported", "Remove it.")
        before = self.values
        self.count(1, event)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.node(item, (*location, index)) for index, item in enumerate(self.children())]
        else:
            value = self.mapping(location)
        if anchor := getattr(event, "anchor", None):
            self.anchors[anchor] = (value, self.values - before)
        return value

    def children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def alias(self, event: yaml.AliasEvent) -> object:
        if event.anchor not in self.anchors:
            cause = f"the alias *{event.anchor} has no finished anchor above it"
            raise refusal(self.place(event), cause, "Define the anchor first, or put the text in quotes.")
        value, size = self.anchors[event.anchor]
        self.count(size, event)
        return value

    def count(self, values: int, event: yaml.Event) -> None:
        self.values += values
        if self.values > YAML_VALUES:
            cause = f"with its aliases written out, the file passes the limit of {YAML_VALUES:,} values"
            raise refusal(self.place(event), cause, "Put long lists in tables.")

    def mapping(self, location: Location) -> dict[str, object]:
        own: dict[str, object] = {}
        inherited: dict[str, object] = {}
        for event in self.children():
            if not isinstance(event, yaml.ScalarEvent):
                raise refusal(self.place(event), "a key must be plain text", "Put it in quotes.")
            key = event.value
            if key in own:
                cause = f"the key {quoted(key)} is a duplicate of line {self.lines[*location, key]}"
                self.problems.add(error(self.place(event), cause, "Keep one of them."), str(self.path))
            self.lines.setdefault((*location, key), _line(event))
            value = self.node(next(self.events), (*location, key))
            if key != "<<":
                own[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    raise refusal(self.place(event), "`<<` takes keys and values, such as an alias of some")
                inherited = merged | inherited
        return inherited | own


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
