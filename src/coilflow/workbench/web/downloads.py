"""The files that the planner takes away, each made afresh from the plan or the data as they stand."""

import io
import math
import re
import tempfile
import zipfile
from datetime import time
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse

from coilflow.api.convert import as_workbook
from coilflow.api.editing import PlanEditor
from coilflow.api.next_day import moved_between
from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import InputError
from coilflow.workbench.data.wording import in_words
from coilflow.workbench.project import Project
from coilflow.workbench.workspace import Workspace

Lines = Annotated[list[str] | None, Query()]


def shift_times(text: str) -> list[time]:
    found = [
        re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d))?", part)
        for part in re.split(r"[,; ]+", text.strip())
    ]
    if not all(found):
        raise refusal("", f"{quoted(text)} is not a list of times", "Write it like 06:00, 14:00, 22:00.")
    return [time(int(each[1]), int(each[2] or 0)) for each in found if each]


def add_downloads(application: FastAPI, workspace: Workspace) -> None:
    def project() -> Project:
        if not workspace.project:
            raise refusal("", "no scenario is open")
        return workspace.project

    @application.exception_handler(InputError)
    def refused(_: Request, fault: InputError) -> Response:
        return PlainTextResponse(" ".join(map(in_words, fault.findings)), 400)

    @application.get("/files/dispatch-lists{suffix:path}")
    def lists(
        suffix: str,
        line: Lines = None,
        since: float = -math.inf,
        until: float = math.inf,
        shifts: str = "6,14,22",
    ) -> Response:
        excel = suffix == ".xlsx"
        made = (
            project()
            .editor()
            .dispatch_lists(line or (), until, shift_times(shifts), excel=excel, since=since)
        )
        return _attachment(made) if excel else HTMLResponse(made)

    @application.get("/files/moved-orders.xlsx")
    def moved(since: str = "") -> Response:
        """Since the saved plan of that file's name, or else since yesterday's plan."""
        saved = next((each.path for each in workspace.plans() if each.path.name == since), None)
        if not (before := PlanEditor.open(saved).plan if saved else None if since else project().yesterday):
            raise refusal("", "there is no earlier plan to compare with")
        return _attachment(moved_between(before, project().editor().plan).workbook())

    @application.get("/files/scenario.xlsx")
    def workbook() -> Response:
        return _attachment(as_workbook(project().validation.written.document()))

    @application.get("/files/result.zip")
    def result() -> Response:
        content = io.BytesIO()
        with (
            tempfile.TemporaryDirectory() as scratch,
            zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as zipped,
        ):
            for file in sorted(project().editor().result().save(Path(scratch, "result")).iterdir()):
                zipped.write(file, f"result/{file.name}")
        return _attachment(content.getvalue())


def _attachment(content: bytes) -> Response:
    headers = {"content-disposition": "attachment", "cache-control": "no-store"}
    return Response(content, headers=headers, media_type="application/octet-stream")
