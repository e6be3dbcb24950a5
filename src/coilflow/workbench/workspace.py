"""The work folder: each scenario that was opened, and the saved plans."""

import hashlib
import json
import os
import re
import shutil
from collections import Counter
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from coilflow.api.editing import PlanEditor
from coilflow.api.load import scenario_file
from coilflow.editing.plan import Plan
from coilflow.formats.json_files import as_json
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.capture import capture_with_marks
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import line_records
from coilflow.formats.scenario.marks import ASSUMED, ENCODING, EXPORTED_AS, put_marks
from coilflow.formats.scenario.reading import WORKBOOK_SUFFIXES, scenario_document
from coilflow.formats.scenario.workbook.reading import read_workbook
from coilflow.model.findings import InputError
from coilflow.workbench import history
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import PLAN_SUFFIX, TABLE_SUFFIXES, Upload

_PROJECT_FILES = (history.FILE, history.FORMAT_1_DATA, history.FORMAT_1_PLAN)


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
        entries = []
        for folder in self.folder.glob("scenarios/*"):
            files = [file for name in _PROJECT_FILES if (file := folder / name).exists()]
            if files:
                entries.append(Entry(_title(files[0], "title"), folder, max(map(_changed, files))))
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
        self._switch_to(self._project_in(folder))

    def open_scenario(self, source: str | os.PathLike[str]) -> None:
        """Goes on with earlier work on the same files. A folder that has changed since begins anew."""
        file = scenario_file(source)
        written, _ = capture_with_marks(scenario_document(file))
        self._open(written, _checksum(written), file.name if file.suffix.lower() in WORKBOOK_SUFFIXES else "")

    def open_upload(self, upload: Upload, zone: str) -> None:
        """A coil table, a scenario's workbook or a saved plan."""
        with upload.as_file((*TABLE_SUFFIXES, PLAN_SUFFIX)) as path:
            if upload.is_plan:
                return self.open_plan(path)
        if upload.is_scenario:
            document = read_workbook(upload.content, upload.path)
            written = Written(json.loads(as_json(document.content)), dict(document.tables))
            put_marks(written.keys, document.marks)
            with suppress(InputError):  # its faults are then shown at their fields
                written, _ = capture_with_marks(document)
            return self._open(written, _checksum(written), upload.path.name)
        keys = {"name": upload.path.stem, "timezone": zone, "coils": "coils.csv", ASSUMED: ["timezone"]}
        keys |= {ENCODING: upload.encoding} if upload.encoding else {}
        written = Written(dict(keys), {"coils.csv": upload.grid()})
        return self._open(written, _checksum(written))

    def open_plan(self, path: Path) -> None:
        """As a step of the scenario that it is of, where it can be undone."""
        plan = PlanEditor.open(path).plan
        data = plan.basis.written.copy()
        if not (project := self._project_of(data)):
            project = self._begin(data, _checksum(data), plan)
        elif project.plan_is_stale or not _is_same(project.plan, plan):
            project.open_data(f"Opened the saved plan {_title(path, 'name')}", data, plan)
        self._switch_to(project)

    def remove(self, path: Path) -> None:
        """A scenario with its history, or a saved plan."""
        if path not in (entry.path for entry in (*self.projects(), *self.plans())):
            return
        if self.project and self.project.folder == path:
            self.close()
            self.project.removed = True
            self.project = None
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()

    def close(self) -> None:
        if self.project and self.project.job:
            self.project.job.finish(seconds=5)

    def _open(self, written: Written, origin: str, workbook: str = "") -> None:
        """A `workbook` of a scenario that is here is a step of that scenario."""
        known = (each.path for each in self.projects() if _has_origin(each.path, origin))
        if folder := next(known, None):
            project = self._project_in(folder)
        elif workbook and (own := self._project_of(written)):
            project = own
            project.history.origins.append(origin)
            project.open_data(f"Opened {workbook}", written)
        else:
            project = self._begin(written, origin)
        self._switch_to(project)

    def _begin(self, written: Written, origin: str, plan: Plan | None = None) -> Project:
        stem = re.sub(r"[^a-z0-9]+", "-", str(written.keys.get("name", "")).lower())[:30].strip("-")
        marks = (origin[:8], os.urandom(4).hex())
        folders = (self.folder / "scenarios" / f"{stem or 'works'}-{mark}" for mark in marks)
        project = Project(next(folder for folder in folders if not folder.exists()), written, plan)
        project.history.origins.append(origin)
        project.save()
        return project

    def _project_in(self, folder: Path) -> Project:
        return self.project if self.project and self.project.folder == folder else Project(folder)

    def _project_of(self, written: Written) -> Project | None:
        """The open one or else the latest that has this name, and a line in common."""
        named = [each.path for each in self.projects() if each.title == str(written.keys.get("name"))]
        for folder in sorted(named, key=lambda each: not self.project or each != self.project.folder):
            with suppress(InputError):
                project = self._project_in(folder)
                if _line_names(project.data) & _line_names(written):
                    return project
        return None

    def _switch_to(self, project: Project) -> None:
        if project is not self.project:
            self.close()
            self.project = project


def told_apart(entries: list[Entry]) -> list[Entry]:
    """Those of one title get a number, which counts from the oldest."""
    left = Counter(entry.title for entry in entries)
    shared = {title for title, count in left.items() if count > 1}
    numbered = []
    for entry in entries:
        suffix = f" ({left[entry.title]})" if entry.title in shared else ""
        numbered.append(entry._replace(title=entry.title + suffix))
        left[entry.title] -= 1
    return numbered


def _checksum(written: Written) -> str:
    return hashlib.sha256(as_json(written.as_json()).encode()).hexdigest()


def _has_origin(folder: Path, origin: str) -> bool:
    file = folder / history.FILE
    return folder.name.endswith(origin[:8]) or (file.exists() and origin.encode() in file.read_bytes())


def _is_same(one: Plan | None, other: Plan) -> bool:
    return bool(
        one and (one.lines, one.locks, one.basis.scenario) == (other.lines, other.locks, other.basis.scenario)
    )


def _line_names(written: Written) -> set[str]:
    return {
        str(line[key]) for line in line_records(written.keys) for key in ("name", EXPORTED_AS) if key in line
    }


def _title(file: Path, key: str) -> str:
    """From the file's head, where each part has a line of its own."""
    with file.open(encoding="utf-8", errors="replace") as text, suppress(ValueError):
        if found := re.search(rf'(?m)^"{key}":(".*"),$', text.read(4000)):
            return str(json.loads(found[1]))
    return file.stem


def _changed(file: Path) -> datetime:
    return datetime.fromtimestamp(file.stat().st_mtime).astimezone()
