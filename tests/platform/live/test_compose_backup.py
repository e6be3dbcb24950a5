"""The script for Compose, against a `docker` that runs the container's commands in a folder."""

import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import coilflow
from coilflow.formats.live.journal import Journal

from support.live import EXAMPLE, Desk

DOCKER = f"""#!/bin/sh
coilflow() {{ "{sys.executable}" -m coilflow "$@"; }}
shift 3
case $1 in
  exec) shift 3; cd "$CONTAINER" && TMPDIR=$CONTAINER/tmp "$@";;
  cp) cp -r "${{2#advisor:}}" "$3";;
esac
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it is a shell script")
def test_each_backup_is_fresh_and_one_that_fails_leaves_nothing(tmp_path):
    (tmp_path / "tmp").mkdir()
    (tmp_path / "docker").write_text(DOCKER)
    (tmp_path / "docker").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "CONTAINER": str(tmp_path)}

    def back_up():
        time.sleep(1)  # its name has whole seconds
        command = [EXAMPLE.parents[1] / "docker" / "back-up", tmp_path / "backups"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert back_up().returncode != 0
    desk = Desk(coilflow.load(EXAMPLE), tmp_path / "state")
    for count in (1, 2):
        desk.tell("tick", count)
        with closing(Journal(Path(back_up().stdout.strip()))) as copy:
            assert copy.last().seq == count
    assert (len([*(tmp_path / "backups").iterdir()]), [*(tmp_path / "tmp").iterdir()]) == (2, [])
