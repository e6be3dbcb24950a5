"""Does what docs/adding-a-rule.md says, in processes whose folder of rules also holds the page's file."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/adding-a-rule.md").read_text("utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))
COMMAND = (
    "import sys, coilflow.model.rules; coilflow.model.rules.__path__.append('rules');"
    "from coilflow.cli.app import main; main(sys.argv[1:])"
)


@pytest.fixture
def coilflow(tmp_path):
    for name, kind in {
        "rules/thin_strip.py": "python",
        "thin/scenario.yaml": "yaml",
        "own.csv": "csv",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(BLOCKS[kind])

    def call(*arguments):
        command = [sys.executable, "-c", COMMAND, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return call


def test_check_knows_the_rule(coilflow):
    done = coilflow("check", "thin", "own.csv")
    assert done.returncode == 1
    assert BLOCKS["text"] in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("command", BLOCKS["sh"].splitlines())
def test_runs_and_plans_keep_the_rule(coilflow, command):
    kpis = json.loads(coilflow(*command.split()[1:], "--out", "result", "--no-report", "--json").stdout)
    assert (kpis["cost"], kpis["roll_changes"], kpis["coils_finished"]) == (100, 1, 4)
    assert coilflow("check", "thin", "result").returncode == 0
