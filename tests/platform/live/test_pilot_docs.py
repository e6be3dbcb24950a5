import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from support.live import EXAMPLE, PATIENCE, free_port


@pytest.mark.slow
@pytest.mark.skipif(
    not all(map(shutil.which, ("bash", "curl", "openssl"))), reason="no bash, curl or openssl"
)
@pytest.mark.parametrize(
    ("page", "said"),
    [
        ("live-sources", ['"coil":"F1"', '"status":"down"']),
        ("live-pilot", ["is a simulation", "pilot-backup: 7 events"]),
    ],
)
def test_the_pages_block_works_when_pasted_whole(tmp_path, page, said):
    pytest.importorskip("fastapi")
    block = re.search(
        r"```sh\n(.*?)```", (EXAMPLE.parents[1] / "docs" / f"{page}.md").read_text(), re.DOTALL
    )[1]
    shutil.copytree(EXAMPLE, tmp_path / "examples" / "live")
    (command := tmp_path / "coilflow").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m coilflow "$@"\n')
    command.chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "127.0.0.1",
    }
    script = ["bash", "-ec", re.sub(r"\b800\d\b", str(free_port()), block)]
    options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(script, start_new_session=True, **options) as shell:
        try:
            out = shell.communicate(timeout=2 * PATIENCE)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    assert (shell.returncode, [each for each in said if each not in out]) == (0, [])
