"""The file that says which OPC UA tags tell of which line."""

import os
from pathlib import Path
from typing import Literal

from pydantic import Field

from coilflow.formats.fields import Name, Spec
from coilflow.formats.live.addresses import no_login_quoted, split_login
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.yaml_files import read_yaml
from coilflow.model.findings import error, suggest
from coilflow.model.site import Site


class LineTags(Spec):
    coil: Name | None = None  # the coil or coils in the line; empty when there is none
    down: Name | None = None  # true, or not 0, during a breakdown
    up: Name | None = None  # the opposite


class TagMap(Spec):
    format: Literal[1, "1"] = 1
    endpoint: str = Field(repr=False)  # either may hold a password
    security: str = Field("", repr=False)
    lines: dict[Name, LineTags] = Field(min_length=1)


def read_tag_map(path: str | os.PathLike[str], site: Site) -> TagMap:
    from asyncua import ua

    with no_login_quoted():
        document, problems = read_yaml(path), Problems()
        tags = document.validate(TagMap)
    if not tags.endpoint.startswith("opc.tcp://"):
        cause = f"{quoted(split_login(tags.endpoint).public)} is not an OPC UA server's address"
        problems.add(error(document.place("endpoint"), cause, "Write opc.tcp://HOST:4840."))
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
    security = _security(tags.security, Path(path).parent, document.place("security"))
    return tags.model_copy(update={"security": security})


def _security(text: str, folder: Path, place: str) -> str:
    """With each file found: in the working folder, or else beside the map."""
    from asyncua.crypto import security_policies

    if not text:
        return text
    policy, mode, *files = (part.strip() for part in f"{text},".split(","))
    files = [file for file in files if file]
    known = hasattr(security_policies, f"SecurityPolicy{policy}") and mode in ("Sign", "SignAndEncrypt")
    if not known or len(files) not in (2, 3):
        remedy = "Write it like Basic256Sha256,SignAndEncrypt,advisor.der,advisor.pem,server.der."
        raise refusal(place, "this is not a policy, a mode, a certificate and its key", remedy)
    for index, file in enumerate(files):
        name = file.partition("::")[0]  # a key's password may follow
        if not Path(name).is_file():
            if not (folder / name).is_file():
                raise refusal(place, f"there is no file {quoted(name)}")
            files[index] = f"{folder / name}{file.removeprefix(name)}"
    return ",".join((policy, mode, *files))
