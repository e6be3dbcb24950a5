"""`format-1-run` is a run of coating-outage, written before a schedule had the column `rolls`."""

import json
from pathlib import Path

import coilflow

STORED = Path(__file__).parent / "format-1-run"


def test_it_is_checked_to_the_figures_that_it_holds():
    stored, check = json.loads((STORED / "kpis.json").read_text()), coilflow.check("coating-outage", STORED)
    figures = stored.keys() & check.result.kpis.keys() - {"kind", "warnings"}
    assert check.ok
    assert {"cost", "utilisation", "on_time_share"} < figures
    assert {key: check.result.kpis[key] for key in figures} == {key: stored[key] for key in figures}


def test_it_is_explained():
    told = coilflow.explain(STORED, "O1")
    assert (told["hours_late"], told["hours"]["downtime"]) == (1.37, 2.5)
