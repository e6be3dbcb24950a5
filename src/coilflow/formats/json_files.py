"""JSON files that carry a kind and a version, and are written whole or not at all."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coilflow.formats.limits import TABLE_BYTES
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.text import read_bytes
from coilflow.model.findings import InputError


def as_json(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))


def write_json(path: Path, kind: str, version: int, parts: Mapping[str, str]) -> None:
    """`parts` are JSON already, so that a caller can keep the text of a large one that seldom changes."""
    parts = {"kind": as_json(kind), "format": as_json(version), **parts}
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.new")
    with scratch.open("w", encoding="utf-8") as file:
        file.write("{" + ",\n".join(f"{as_json(key)}:{text}" for key, text in parts.items()) + "}\n")
        file.flush()
        os.fsync(file.fileno())
    scratch.replace(path)


@contextmanager
def reading_json(path: Path, kind: str, version: int) -> Iterator[dict[str, Any]]:
    """Gives the content. A part that the block finds missing or misshapen becomes an `InputError`."""
    try:
        content = json.loads(read_bytes(path, TABLE_BYTES))
        if not isinstance(content, dict) or content.get("kind") != kind:
            raise refusal(path, f"this is not a {kind}")
        if content.get("format") != version:
            cause = f"the file has format {quoted(content.get('format'))}, and this release reads {version}"
            raise refusal(path, cause, "Open it with the release that wrote it, or a later one.")
        yield content
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as fault:
        raise refusal(path, f"this {kind} is damaged ({type(fault).__name__}: {str(fault)[:100]})") from None
