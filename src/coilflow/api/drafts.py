"""Making a scenario: from the commented example, from a coil table, or from another platform's files."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from coilflow.api.load import load
from coilflow.formats.drafts.dynreact import from_dynreact
from coilflow.formats.drafts.files import scenario_text, starter_files, write_new
from coilflow.formats.drafts.from_table import ColumnReading, draft_from
from coilflow.formats.tables.settings import CommandTables, TableSettings, locate
from coilflow.model.findings import InputError
from coilflow.model.scenario import Scenario


@dataclass(frozen=True)
class Draft:
    folder: Path
    scenario: Scenario
    notes: tuple[str, ...] = ()  # what was assumed, or could not be carried over
    columns: tuple[ColumnReading, ...] = ()  # how each column of a coil table was read


def new(
    folder: str | os.PathLike[str],
    table: str | os.PathLike[str] | None = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> Draft:
    """Writes a commented scenario or, given a coil table, a draft that reads the table where it lies.

    `columns` gives the table's header for each name that is not recognised. No file is ever overwritten.
    """
    target = Path(folder)
    if table is None:
        write_new(target, starter_files())
        return Draft(target, load(target))
    path, settings = locate(table, CommandTables.given(columns))
    draft = draft_from(path, settings)
    given = TableSettings().overridden_by(draft.settings).model_dump(exclude_defaults=True)

    def files(file: str) -> dict[str, str]:
        content = draft.content | {"coils": {"file": file, **given} if given else file}
        return {
            "scenario.yaml": scenario_text(content, "A draft. Replace what is assumed:", draft.assumptions)
        }

    _try_out(files(str(path.resolve())))
    write_new(target, files(_path_from(target, path)))
    return Draft(target, load(target), tuple(draft.assumptions), tuple(draft.columns))


def import_dynreact(
    site: str | os.PathLike[str],
    snapshot: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
) -> Draft:
    """Writes a scenario from a `site.json` and a snapshot of DynReAct. No file is ever overwritten."""
    files, notes = from_dynreact(Path(site), Path(snapshot), columns)
    _try_out(files)
    write_new(Path(folder), files)
    return Draft(Path(folder), load(folder), tuple(notes))


def _try_out(files: Mapping[str, str]) -> None:
    """So that a refusal leaves nothing behind."""
    with tempfile.TemporaryDirectory() as scratch:
        write_new(Path(scratch), files)
        try:
            load(scratch)
        except InputError as refused:
            moved = (
                replace(each, place=each.place.replace(scratch + os.sep, "the drafted "))
                for each in refused.findings
            )
            raise InputError(moved) from None


def _path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(file.resolve())
