import json
from dataclasses import replace

import pytest

import coilflow
from coilflow.model.costs import TERMS

from support.files import refusal_of
from support.lab import QUICK, rows_in, shaky


def test_run_reopens_a_row_of_any_variant(cli, tmp_path):
    own = {"mtbf": "3h", "mttr": "20min", "breakdown": ["CO2 at 1h for 1h", "CO2 at 3h for 1h"]}
    variants = {"heavy": {}, "fragile": own}
    coilflow.experiment(
        "coating-outage", policies=["edd"], variants=variants, seed=3, replications=1, out=tmp_path, **QUICK
    )
    rows = rows_in(tmp_path)
    for row in rows:
        flags = ["--policy", row["policy"], "--seed", row["seed"], "--variant", row["variant_flag"]]
        ended = cli("run", "coating-outage", *flags, "--levels", "short", "--out", tmp_path / "row", "--json")
        assert json.loads(ended.out)["cost"] == float(row["cost"])
    assert len({row["cost"] for row in rows}) == 2


def test_every_cost_term_is_in_the_tables_and_on_the_page():
    study = coilflow.experiment(
        replace(shaky(), holding_cost=24.0), policies=["edd"], replications=2, **QUICK
    )
    [row] = study.summary["policies"]
    assert sum(row[term.name] for term in TERMS) == pytest.approx(row["cost"], abs=0.05)
    assert row["holding_cost"] > 0 and "Holding" in study.page.html()


def test_a_figure_of_the_users_is_a_column_and_a_change_of_it_redoes_the_runs(cli, tmp_path):
    def operations(factor):
        (tmp_path / "mine.py").write_text(f"def steps(result):\n    return {factor} * len(result.schedule)\n")
        flags = ["--figure", f"{tmp_path}/mine.py:steps", "--policy", "edd", "--levels", "short", "--json"]
        ended = cli("experiment", "coating-outage", *flags, "--replications", 1, "--workers", 0, "--out", out)
        return float(rows_in(out)[0]["steps"]), json.loads(ended.out)["reused"]

    out = tmp_path / "out"
    assert [operations(1), operations(1), operations(2)] == [(23, 0), (23, 1), (46, 0)]
    assert [row["mean"] for row in rows_in(out, "means.csv") if row["figure"] == "steps"] == ["46.0"]


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        ({"mine": lambda result: 1 / 0}, "figure mine: it raised ZeroDivisionError"),
        ({"mine": lambda result: "many"}, "'many', which is not a number"),
        ({"makespan_h": lambda result: 1}, "has a column of this name"),
    ],
)
def test_a_figure_that_fails_is_named(figures, said):
    study = coilflow.experiment(shaky(2), policies=["edd"], figures=figures, replications=1, **QUICK)
    assert said in study.tables["runs"].error[0]


@pytest.mark.parametrize(
    ("figures", "said"),
    [("steps", "FILE.py:FUNCTION"), ("math:nothing", "has no function"), ([lambda result: 1], "of its own")],
)
def test_a_figure_that_cannot_be_is_refused_before_any_run(figures, said):
    assert said in refusal_of(lambda: coilflow.experiment(shaky(2), figures=figures, **QUICK))
