"""The independent audit and public data, which lie beside some clones and not beside others."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "tools").is_dir(), reason="no ../shared beside this clone")


def audit(scenario, result, partial=False):
    command = [
        sys.executable,
        "-B",
        SHARED / "tools" / "audit.py",
        scenario,
        result,
        *["--partial"] * partial,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)
