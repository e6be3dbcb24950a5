"""The file that says which OPC UA tags tell of which line."""

import os
from typing import Literal

from pydantic import Field

from coilflow.formats.fields import Name, Spec
from coilflow.formats.problems import Problems, quoted
from coilflow.formats.yaml_files import read_yaml
from coilflow.model.findings import error, suggest
from coilflow.model.site import Site


class LineTags(Spec):
    coil: Name | None = None  # the coil or coils in the line; empty when there is none
    down: Name | None = None  # true, or not 0, during a breakdown
    up: Name | None = None  # the opposite


class TagMap(Spec):
    format: Literal[1, "1"] = 1
    endpoint: str = Field(pattern=r"^opc\.tcp://")
    security: str = ""
    lines: dict[Name, LineTags] = Field(min_length=1)


def read_tag_map(path: str | os.PathLike[str], site: Site) -> TagMap:
    from asyncua import ua

    document, problems = read_yaml(path), Problems()
    tags = document.validate(TagMap)
    for line, own in tags.lines.items():
        place = document.place("lines", line)
        if line not in site.lines:
            problems.add(error(place, f"there is no line {quoted(line)}", suggest(line, site.lines)))
        if own.up and own.down:
            problems.add(error(place, "the line has both `up` and `down`", "Keep one of them."))
        for node in filter(None, (own.coil, own.down, own.up)):
            try:
                ua.NodeId.from_string(node)
            except ua.UaStringParsingError:
                problems.add(
                    error(place, f"{quoted(node)} is not a node id", "Write it like ns=2;s=CO1.Coil.")
                )
    problems.check()
    return tags
