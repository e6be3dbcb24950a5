"""The independent audit and public data, which lie beside some clones and not beside others."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from coilflow.formats.scenario.writing import scenario_files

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


def write_for_the_audit(site, folder):
    """It reads a rush order only from a file."""
    files = scenario_files(site, "Random")
    spec = yaml.safe_load(files["scenario.yaml"])
    for event in spec.get("events", ()):
        if event["type"] == "rush":
            files["rush.csv"], event["coils"] = pd.DataFrame(event["coils"]).to_csv(index=False), "rush.csv"
    for name, text in {**files, "scenario.yaml": yaml.safe_dump(spec)}.items():
        (folder / name).write_text(text)
