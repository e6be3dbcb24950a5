"""The work folder: each scenario that was opened, and the saved plans."""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from coilflow.api.editing import PlanEditor
from coilflow.api.load import scenario_file
from coilflow.formats.json_files import as_json
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.capture import capture
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.reading import WORKBOOK_SUFFIXES, scenario_document
from coilflow.formats.scenario.workbook.reading import is_scenario, read_workbook
from coilflow.formats.tables.grid import Grid
from coilflow.formats.tables.workbooks import Workbook
from coilflow.model.findings import InputError
from coilflow.workbench.data.coil_table import read_upload
from coilflow.workbench.project import DATA, PLAN, Project

TABLE_SUFFIXES = (*WORKBOOK_SUFFIXES, ".csv", ".tsv", ".txt")
PLAN_SUFFIX = ".json"


class Entry(NamedTuple):
    title: str
    path: Path
    changed: datetime


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.project: Project | None = None

    def projects(self) -> list[Entry]:
        """The latest first."""
        entries = [
            Entry(_title(file, "title"), file.parent, max(map(_changed, file.parent.glob("*.json"))))
            for file in self.folder.glob(f"scenarios/*/{DATA}")
        ]
        return sorted(entries, key=lambda entry: entry.changed, reverse=True)

    def plans(self) -> list[Entry]:
        files = (file for file in self.folder.glob(f"plans/*{PLAN_SUFFIX}") if not file.name.startswith("."))
        entries = [Entry(_title(file, "name"), file, _changed(file)) for file in files]
        return sorted(entries, key=lambda entry: entry.changed, reverse=True)

    def plan_path(self, name: str) -> Path:
        if not (stem := re.sub(r"[^\w-]+", "-", name).strip("-")[:60]):
            raise refusal("", "the plan needs a name with a letter or a digit in it")
        return self.folder / "plans" / f"{stem}{PLAN_SUFFIX}"

    def reopen(self, folder: Path) -> None:
        if not self.project or self.project.folder != folder:
            self._switch_to(Project.reopen(folder))

    def open_scenario(self, source: str | os.PathLike[str]) -> None:
        """Goes on with earlier work on the same files, unless they have changed since."""
        written, _ = capture(scenario_document(scenario_file(source)))
        folder = self._folder_for(written, hashlib.sha256(as_json(written.as_json()).encode()).hexdigest())
        if (folder / DATA).exists():
            self.reopen(folder)
        else:
            self._begin(written, folder)

    def open_upload(self, name: str, content: bytes, zone: str) -> None:
        """A coil table, a scenario's workbook or a saved plan. What it names is never looked up on disk."""
        with _as_file(name, content, (*TABLE_SUFFIXES, PLAN_SUFFIX)) as path:
            if path.suffix == PLAN_SUFFIX:
                self.open_plan(path)
                return
            if content.startswith((b"PK", b"\xd0\xcf")) and is_scenario(Workbook(content, path)):
                document = read_workbook(content, path)
                written = Written(json.loads(as_json(document.content)), dict(document.tables))
                with suppress(InputError):  # its faults are then shown at their fields
                    written, _ = capture(document)
            else:
                keys = {"name": path.stem, "timezone": zone, "coils": "coils.csv"}
                written = Written(keys, {"coils.csv": read_upload(path)})
        self._begin(written)

    def open_plan(self, path: Path) -> None:
        """In the present scenario if the plan is of that, where it can be undone. Else beside it."""
        editor, project = PlanEditor.open(path), self.project
        written = editor.plan.basis.written
        if project and project.editor and editor.plan.basis.scenario == project.validation.scenario:
            project.editor.adopt(editor.plan, "Opened a saved plan")
            return
        project = self._begin(written.copy())
        editor.save(project.folder / PLAN, project.title, overwrite=True)
        project.adopt(editor)

    def close(self) -> None:
        if self.project and self.project.job:
            self.project.job.finish(seconds=5)

    def _begin(self, written: Written, folder: Path | None = None) -> Project:
        project = Project(folder or self._folder_for(written, os.urandom(4).hex()), written, [])
        project.save_data()
        project.validate()
        self._switch_to(project)
        return project

    def _switch_to(self, project: Project) -> None:
        self.close()
        self.project = project

    def _folder_for(self, written: Written, mark: str) -> Path:
        stem = re.sub(r"[^a-z0-9]+", "-", str(written.keys.get("name", "")).lower())[:30].strip("-")
        return self.folder / "scenarios" / f"{stem or 'works'}-{mark[:8]}"


def uploaded_table(name: str, content: bytes) -> Grid:
    with _as_file(name, content, TABLE_SUFFIXES) as path:
        return read_upload(path)


@contextmanager
def _as_file(name: str, content: bytes, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """In a folder of its own, under a name that leads nowhere else. Errors give that name alone."""
    given = Path(re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1]))
    if given.suffix.lower() not in suffixes:
        raise refusal("", f"{quoted(name)} is not a file of a known kind", f"Use {', '.join(suffixes)}.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, given.stem[:50] + given.suffix.lower())
        path.write_bytes(content)
        try:
            yield path
        except InputError as refused:
            named = (
                replace(each, place=each.place.replace(scratch + os.sep, "")) for each in refused.findings
            )
            raise InputError(named) from None


def _title(file: Path, key: str) -> str:
    """From the file's head, where each part has a line of its own."""
    with file.open(encoding="utf-8", errors="replace") as text, suppress(ValueError):
        if found := re.search(rf'(?m)^"{key}":(".*"),$', text.read(4000)):
            return str(json.loads(found[1]))
    return file.stem


def _changed(file: Path) -> datetime:
    return datetime.fromtimestamp(file.stat().st_mtime).astimezone()
