"""The file that names the databases and folders from which the advisor fetches events and snapshots."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field

from coilflow.formats.fields import Duration, Name, PositiveDuration, Spec
from coilflow.formats.live.addresses import no_login_quoted
from coilflow.formats.live.source_rows import IGNORED, TYPES
from coilflow.formats.problems import Problems, quoted
from coilflow.formats.tables import TableSettings
from coilflow.formats.yaml_files import read_yaml
from coilflow.model.findings import error, suggest

# MySQL runs a comment that begins with `/*!` or `/*M!`.
_QUOTED_OR_COMMENT = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|\[[\w ]*\]|--[^\n]*|/\*(?!M?!).*?\*/""", re.DOTALL
)
_WRITES = re.compile(
    r"(?<![\w.@$#])(?:(?:insert|truncate)(?!\s*\()|update|delete|merge|into|drop|alter|create|grant|revoke"
    r"|commit|exec|execute)(?![\w$#])",
    re.IGNORECASE,
)
_ONLY_FOR = {"database": ("password_variable", "snapshot_every", "look_back"), "folder": ("settle",)}


class Source(Spec):
    name: str = Field(pattern=r"^[\w.-]{1,40}$")
    database: str | None = Field(None, repr=False)  # a SQLAlchemy URL
    folder: Name | None = None
    events: Name | None = None  # a query, or a pattern of file names
    snapshot: Name | None = None
    every: PositiveDuration = 5 / 3600
    columns: dict[str, str] = Field(default_factory=dict)  # our name: the plant's
    types: dict[str, Name] = Field(default_factory=dict)  # the plant's word: ours
    tables: TableSettings = Field(default_factory=TableSettings)
    password_variable: Name = "COILFLOW_SQL_PASSWORD"
    snapshot_every: PositiveDuration = 0.25
    look_back: Duration = 24.0
    settle: Duration = 5 / 3600


class SourceList(Spec):
    format: Literal[1, "1"] = 1
    sources: list[Source] = Field(min_length=1)


def read_sources(path: str | os.PathLike[str]) -> list[Source]:
    with no_login_quoted():
        document, problems = read_yaml(path), Problems()
        sources = document.validate(SourceList).sources
    for number, source in enumerate(sources):
        taken = ["mqtt", "opcua", *(other.name for other in sources[:number])]
        for key, cause, remedy in _faults(source, taken):
            problems.add(error(document.place("sources", number, *filter(None, [key])), cause, remedy))
    problems.check()
    return sources


def _faults(source: Source, taken: list[str]) -> Iterator[tuple[str, str, str]]:
    if source.name in taken:
        yield "name", f"the name {quoted(source.name)} is taken", "Give each source its own."
    if bool(source.database) == bool(source.folder):
        yield "", "a source needs either `database` or `folder`", ""
        return
    if not source.events and not source.snapshot:
        yield "", "a source needs `events`, `snapshot` or both", ""
    other = "folder" if source.database else "database"
    for key in source.model_fields_set.intersection(_ONLY_FOR[other]):
        yield key, f"this is only for a {other}", "Remove it."
    for word in set(source.types.values()) - {*TYPES, IGNORED}:
        yield "types", f"a table cannot give {quoted(word)} events", suggest(word, (*TYPES, IGNORED))
    for key, text in (("events", source.events), ("snapshot", source.snapshot)):
        if text and source.database and (fault := _why_no_query(text)):
            yield key, *fault
        if text and source.folder and Path(text).name != text:
            yield key, "this is not a pattern of file names", f"Write it like {key}-*.csv."


def _why_no_query(text: str) -> tuple[str, str] | None:
    """A cause and a remedy. Not every database has a read-only transaction to fall back on."""
    bare = _QUOTED_OR_COMMENT.sub(" ", text).strip().rstrip(";")
    if ";" in bare or not re.match(r"[\s(]*(select|with)\b", bare, re.IGNORECASE):
        return "this is not one query that begins with SELECT or WITH", "The advisor only reads."
    if word := _WRITES.search(bare):
        remedy = "The advisor only reads. If that is a column's name, put it in quotes."
        return f"a query with {word[0].upper()} may change the database", remedy
    return None
