"""The package as a user installs and meets it."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import coilflow

ROOT = Path(__file__).parents[1]
HEAVY = {"numpy", "pandas", "numba", "pulp", "mesa", "plotly", "pydantic", "spade", "networkx"}


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True, **options
    ).stdout


def test_a_wheel_runs_a_bundled_scenario_outside_the_checkout(tmp_path):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--target",
        tmp_path / "site",
        *tmp_path.glob("*.whl"),
    )
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    assert python("-c", "import coilflow; print(coilflow.__file__)", **outside).startswith(str(tmp_path))
    printed = python(
        "-m",
        "coilflow",
        "run",
        "coating-outage",
        "--policy",
        "paper",
        "--levels",
        "short",
        "--json",
        **outside,
    )
    assert json.loads(printed)["coils_finished"] == 23
    assert (tmp_path / "results" / "coating-outage" / "report.html").exists()


def test_the_command_line_starts_without_a_heavy_library():
    code = "import sys; from coilflow.cli.app import build_app; build_app(); print(*sys.modules)"
    assert not HEAVY & set(python("-c", code).split())


def test_every_public_name_exists_and_is_listed_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in coilflow.__all__:
        assert getattr(coilflow, name)
        assert re.search(rf"`{name}\b", manual), name


def test_the_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    page = made["PAGE"].read_text("utf-8")
    is_current = page == made["reference"]()
    assert is_current, "Run `make reference`."
    assert all(f"### `{name}`" in page for name in coilflow.__all__)


def test_every_link_in_the_docs_leads_to_a_file():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_help_lists_every_command_under_a_heading_with_run_first():
    panels = python("-m", "coilflow", "--help").split("Start here")[1]
    assert panels.split("\n")[1].split()[1] == "run"
    assert " Commands " not in python("-m", "coilflow", "--help")  # the heading of those without one
