import json
from itertools import count
from pathlib import Path

import pytest

from coilflow.formats.results.folder import MANIFEST, write_folder
from coilflow.model.findings import InputError

OLD = {"schedule.csv": b"old", "report.html": b"old", "kpis.json": b"old"}
NEW = {"schedule.csv": b"new", "targets.csv": b"new", "kpis.json": b"new"}


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != MANIFEST}


def fail_once(monkeypatch, method, at):
    real, calls = getattr(Path, method), count()

    def failing(*arguments):
        if next(calls) == at:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(Path, method, failing)


def test_a_new_result_takes_away_the_stale_files_and_none_of_the_users(tmp_path):
    write_folder(tmp_path, OLD)
    users = {"notes.txt": b"mine", "downtime.csv": b"mine too"}
    for name, text in users.items():
        (tmp_path / name).write_bytes(text)
    write_folder(tmp_path, NEW)
    assert content(tmp_path) == NEW | users


def test_files_that_the_user_edited_or_put_in_the_way_are_kept_under_another_name(tmp_path, caplog):
    write_folder(tmp_path, OLD)
    for name in ("schedule.csv", "schedule.kept-1.csv", "targets.csv"):
        (tmp_path / name).write_text(name)
    write_folder(tmp_path, NEW)
    assert content(tmp_path) == NEW | {
        "schedule.kept-1.csv": b"schedule.kept-1.csv",
        "schedule.kept-2.csv": b"schedule.csv",
        "targets.kept-1.csv": b"targets.csv",
    }
    assert "kept as targets.kept-1.csv" in caplog.text


@pytest.mark.parametrize(
    ("method", "at"), [*(("write_bytes", at) for at in range(4)), *(("rename", at) for at in range(8))]
)
def test_a_failure_at_any_step_leaves_the_earlier_result_as_it_was(tmp_path, monkeypatch, method, at):
    write_folder(tmp_path, OLD)
    manifest = (tmp_path / MANIFEST).read_bytes()
    fail_once(monkeypatch, method, at)
    with pytest.raises(OSError, match="No space"):
        write_folder(tmp_path, NEW)
    assert (content(tmp_path), (tmp_path / MANIFEST).read_bytes()) == (OLD, manifest)


def test_a_new_folder_does_not_appear_unless_it_is_whole(tmp_path, monkeypatch):
    fail_once(monkeypatch, "write_bytes", 2)
    with pytest.raises(OSError, match="No space"):
        write_folder(tmp_path / "out", NEW)
    assert list(tmp_path.iterdir()) == []


def test_at_every_step_a_folder_that_has_its_last_file_is_whole(tmp_path, monkeypatch):
    write_folder(tmp_path, OLD)
    real, seen = Path.rename, []

    def watched(source, target):
        real(source, target)
        seen.append({path.name: path.read_bytes() for path in tmp_path.glob("[a-z]*")})

    monkeypatch.setattr(Path, "rename", watched)
    write_folder(tmp_path, NEW)
    assert [state for state in seen if "kpis.json" in state] == [NEW]


@pytest.mark.parametrize("manifest", ["", "[]", '{"files": 3}', json.dumps({"files": {"../mine.txt": ""}})])
def test_a_damaged_manifest_costs_no_file(tmp_path, manifest):
    (tmp_path / "mine.txt").write_text("mine")
    write_folder(tmp_path / "out", OLD)
    (tmp_path / "out" / MANIFEST).write_text(manifest)
    write_folder(tmp_path / "out", OLD)
    assert (content(tmp_path / "out"), (tmp_path / "mine.txt").read_text()) == (OLD, "mine")


@pytest.mark.parametrize("place", ["file", "file/below"])
def test_a_file_in_the_folders_place_is_refused_by_name(tmp_path, place):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="file: this is not a folder"):
        write_folder(tmp_path / place, NEW)
