import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from support.live import EXAMPLE, PATIENCE, free_port

pytest.importorskip("fastapi")
DOCS = EXAMPLE.parents[1] / "docs"


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ("bash", "curl", "openssl"))), reason="needs a Unix shell")
def test_the_blocks_of_the_live_pages_work_when_pasted_whole(tmp_path):
    text = (DOCS / "live.md").read_text() + (DOCS / "live-api.md").read_text()
    blocks = [block for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL) if "--demo" not in block]
    port = free_port()
    script = "".join(blocks).replace(":8000", f":{port}").replace("state &", f"state --port {port} &")
    shutil.copytree(EXAMPLE, tmp_path / "examples" / "live")
    (tmp_path / "coilflow").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m coilflow "$@"\n')
    (tmp_path / "coilflow").chmod(0o755)
    done = subprocess.run(
        ["bash", "-ec", f"trap 'kill %1' EXIT\n{script}"],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
    )
    assert done.returncode == 0, done.stderr
    answers = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    _, stored, advice, _, listed, _, waiting = answers
    assert (stored["stored"], advice["lines"]["CO1"]["status"]) == (5, "down")
    assert "D1 skips annealing" in listed["flagged"][0]["reason"]
    assert {"B2a", "B2b"} <= {each["coil"] for each in waiting["waiting"]}
    assert (tmp_path / "now" / "scenario.yaml").is_file()
