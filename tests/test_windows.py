"""Conditions that Windows brings, reproduced on any system."""

import errno
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from coilflow.cli import output
from coilflow.formats.results.folder import write_folder
from coilflow.platform import children
from coilflow.platform.children import Child

from support.files import SCENARIO, write
from support.xmpp import wait_for

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
@pytest.mark.parametrize(
    "module",
    [
        "live.advice.planning_process",
        pytest.param("xmpp.child", marks=pytest.mark.slow),
        pytest.param("xmpp.server", marks=pytest.mark.slow),
    ],
)
def test_a_child_waits_for_its_parent_elsewhere_than_on_standard_input(module):
    child = Child(f"coilflow.platform.{module}", answers=True)
    try:
        wait_for(lambda: Path(f"/proc/{child.process.pid}/fd/0").readlink() == Path(os.devnull))
        assert child.process.poll() is None
        child.process.stdin.close()
        assert child.process.wait(60) == 0
    finally:
        child.end()


class ClosedPipe:
    def write(self, *_):
        raise OSError(errno.EINVAL, "Invalid argument")

    flush = close = write


def test_a_child_gets_its_own_process_group_and_may_close_its_pipe(monkeypatch):
    options = {}

    class Process:
        stdin, stdout = ClosedPipe(), None
        kill = wait = staticmethod(lambda: None)

        def __init__(self, _, **given):
            options.update(given)

    monkeypatch.setattr(children.subprocess, "Popen", Process)
    monkeypatch.setattr(sys, "platform", "win32")
    child = Child("any")
    child.tell("work")
    child.end()
    assert (options.get("creationflags"), options.get("start_new_session")) == (0x200, None)
    assert output.reader_has_left(OSError(errno.EINVAL, "Invalid argument"))
    assert not output.reader_has_left(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


@pytest.mark.skipif(sys.platform == "win32", reason="reads POSIX modes")
def test_no_result_is_made_in_a_private_folder_whose_permissions_it_would_inherit(tmp_path, monkeypatch):
    write_bytes, modes = Path.write_bytes, set()

    def noting(path, content):
        modes.update(stat.S_IMODE(each.stat().st_mode) for each in path.parents if tmp_path in each.parents)
        return write_bytes(path, content)

    (tmp_path / "usual").mkdir()
    monkeypatch.setattr(Path, "write_bytes", noting)
    for _ in ("new", "replaced"):
        write_folder(tmp_path / "result", {"kpis.json": b"{}"})
    assert modes == {stat.S_IMODE((tmp_path / "usual").stat().st_mode)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ({"PYTHONIOENCODING": "cp1252"}, rb"wy\u017carzanie"),
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "wyżarzanie".encode()),
    ],
)
def test_a_redirected_run_prints_any_name_under_any_code_page(tmp_path, settings, shown):
    write(tmp_path, SCENARIO.replace("anneal", "wyżarzanie"))
    command = [sys.executable, "-m", "coilflow", "run", ".", "--policy", "fifo", "--levels", "short"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert shown in done.stdout


@pytest.mark.skipif(not shutil.which("git") or not (ROOT / ".git").exists(), reason="needs a clone")
def test_a_checkout_that_converts_line_ends_leaves_the_scripts_whole(tmp_path):
    scripts = ["docker/start-prosody", ".ci/run", "Makefile"]
    git = ["git", "-c", "core.autocrlf=true", "-c", "safe.directory=*"]
    subprocess.run([*git, "checkout-index", f"--prefix={tmp_path}/", *scripts], cwd=ROOT, check=True)
    assert not [script for script in scripts if b"\r" in (tmp_path / script).read_bytes()]
