"""Puts a result's files in a folder whole or not at all, and loses none of the user's."""

import hashlib
import json
import logging
import os
import re
import secrets
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from coilflow.formats.results import FORMAT
from coilflow.model.findings import InputError, error, warning

MANIFEST = ".coilflow.json"
"""The checksum of each file that was written, which tells an earlier result from the user's work."""

TABLES = tuple(
    f"{name}.csv"
    for name in (
        "schedule",
        "orders",
        "downtime",
        "auctions",
        "targets",
        "mid_targets",
        "stocks",
        "lines",
        "hour_prices",
        "left_out",
    )
)

Move = tuple[Path, Path]


def check_folder(folder: Path) -> None:
    """Refuses a place that cannot hold a result. Worth calling before the work is done."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError([error(str(nearest), "this is not a folder", "Name another for the result.")])
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError([error(str(nearest), "this folder is read-only", "Name another for the result.")])
    for name in _inputs_in_the_way(folder):
        cause = f"the scenario in this folder reads {name}, which is also the name of a result's file"
        raise InputError([error(str(folder), cause, "Name another folder for the result.")])


def _inputs_in_the_way(folder: Path) -> list[str]:
    scenarios = [path for path in (folder / "scenario.yaml", folder / "scenario.yml") if path.is_file()]
    words = {word for path in scenarios for word in re.findall(rb"[\w.-]+", path.read_bytes())}
    return [name for name in TABLES if name.encode() in words and (folder / name).exists()]


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replaces any earlier result. The last of `files` leaves first and arrives last.

    So even after a killed process, a folder that has this file has all the others.
    A file that is in the way, and that is not as Coilflow wrote it, is kept under another name.
    """
    check_folder(folder)
    manifest = {"format": FORMAT, "files": {name: _checksum(content) for name, content in files.items()}}
    files = {MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n", **files}
    fresh = not folder.exists()
    home = folder.parent if fresh else folder
    home.mkdir(parents=True, exist_ok=True)
    # Not `mkdtemp`: on Windows, what is made in its private folder stays private after it has moved out.
    scratch = home / f".coilflow-{secrets.token_hex(6)}"
    scratch.mkdir()
    try:
        (scratch / "new").mkdir()
        for name, content in files.items():
            (scratch / "new" / name).write_bytes(content)
        if fresh:
            (scratch / "new").rename(folder)
        else:
            _swap(folder, files, scratch)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _swap(folder: Path, files: Mapping[str, bytes], scratch: Path) -> None:
    earlier = _earlier_files(folder)
    leaving: list[Move] = []
    for name in dict.fromkeys([*reversed(earlier), *reversed(list(files))]):
        path = folder / name
        if os.path.lexists(path):
            ours = name == MANIFEST or _holds(path, earlier.get(name), files.get(name))
            leaving.append((path, scratch / f"old-{name}" if ours else _free_name(path)))
    _move_all_or_none(leaving + [(scratch / "new" / name, folder / name) for name in files])
    for path, kept in leaving:
        if kept.parent == folder:
            cause = f"this was not as Coilflow wrote it, so it is kept as {kept.name}"
            logging.getLogger("coilflow").warning("%s", warning(str(path), cause))


def _move_all_or_none(moves: list[Move]) -> None:
    done: list[Move] = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    finally:
        if len(done) < len(moves):
            for source, target in reversed(done):
                target.rename(source)


def _earlier_files(folder: Path) -> dict[str, str]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    present = {path.name for path in folder.iterdir()}  # so that no entry reaches outside the folder
    return {name: checksum for name, checksum in listed.items() if name in present}


def _holds(path: Path, checksum: str | None, content: bytes | None) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    found = path.read_bytes()
    return found == content or _checksum(found) == checksum


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
