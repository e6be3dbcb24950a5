"""Sets a key of some lines in a scenario's YAML file, and leaves its comments and layout as they are."""

import copy
import os
import secrets
import shutil
from collections.abc import Mapping
from typing import Any

import yaml

from coilflow.formats.problems import refusal
from coilflow.formats.scenario.held import HeldDocument
from coilflow.formats.yaml_files import Document
from coilflow.formats.yaml_tree import parse_yaml
from coilflow.model.findings import InputError

_WIDTH = 80
_ELSEWHERE = "Write a copy with --copy."

Edit = tuple[int, int, str]
"""From where to where in the text, and what stands there instead."""


def with_line_keys(content: Any, key: str, values: Mapping[str, object]) -> Any:
    """A valid scenario's keys, with `key` set for each line that `values` names."""
    stages = [
        stage | {"lines": [_with_key(line, key, values) for line in stage["lines"]]}
        for stage in content["stages"]
    ]
    return copy.deepcopy(content | {"stages": stages})


def _with_key(line: dict[str, Any], key: str, values: Mapping[str, object]) -> dict[str, Any]:
    name = str(line["name"]).strip()
    return line | {key: values[name]} if name in values else line


def write_line_keys(document: Document, key: str, values: Mapping[str, object]) -> None:
    """The new text is read back first, so that nothing else can have changed."""
    path = document.path.resolve()
    if isinstance(document, HeldDocument):
        raise refusal(document.path, "a workbook is not changed in place", _ELSEWHERE)
    try:
        original = path.read_bytes().decode("utf-8")
        mark, text = "\ufeff" * original.startswith("\ufeff"), original.removeprefix("\ufeff")
        text = _edited(text.replace("\r\n", "\n"), key, values)
        is_right = parse_yaml(text, path)[0] == with_line_keys(document.content, key, values)
    except (UnicodeDecodeError, yaml.YAMLError, InputError, KeyError):
        is_right = False
    if not is_right:
        cause = (
            "the file's encoding, tabs or aliases do not let it be changed in place, and it is left as it is"
        )
        raise refusal(document.path, cause, _ELSEWHERE)
    scratch = path.with_name(f".{secrets.token_hex(6)}.yaml")
    try:
        scratch.write_text(mark + text, "utf-8", newline="\r\n" if "\r\n" in original else "\n")
        shutil.copymode(path, scratch)
        os.replace(scratch, path)  # noqa: PTH105
    finally:
        scratch.unlink(missing_ok=True)


def _edited(text: str, key: str, values: Mapping[str, object]) -> str:
    stages = _members(yaml.compose(text, yaml.SafeLoader))["stages"].value
    lines = [line for stage in stages for line in _members(stage)["lines"].value]
    named = {_members(line)["name"].value.strip(): line for line in lines}
    edits = [_edit(named[name], key, value) for name, value in values.items()]
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _members(node: Any) -> dict[str, Any]:
    return {name.value: value for name, value in node.value}


def _edit(line: Any, key: str, value: object) -> Edit:
    indent = " " * line.value[0][0].start_mark.column
    written = yaml.safe_dump(value, default_flow_style=True, sort_keys=False, width=_WIDTH).strip()
    entry = f"{key}: " + written.replace("\n", f"\n{indent}")
    for name, old in line.value:
        if name.value == key:
            return name.start_mark.index, max(_end_of(old), name.end_mark.index + 1), entry
    if line.flow_style:
        end = _end_of(line.value[-1][1])
        return end, end, f",\n{indent}{entry}"
    start = line.value[-1][0].start_mark.index  # before the last key, whose end a comment may follow
    return start, start, f"{entry}\n{indent}"


def _end_of(node: Any) -> int:
    """A block's own end lies past the blank lines and comments after it."""
    while not isinstance(node, yaml.ScalarNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return int(node.end_mark.index)
