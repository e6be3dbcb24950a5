import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import coilflow
from coilflow.agents.policies.atcs import Atcs
from coilflow.api.experiments.inputs import scenario_in
from coilflow.platform.simulation.chance import burst_breakdowns

from support.browser import chromium, opened
from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import EXAMPLES, QUICK, policy_file, rows_in, shaky
from support.runs import run, stops


def test_every_row_is_the_run_of_its_policy_and_seed(tmp_path):
    study = coilflow.experiment(
        shaky(), policies=["edd", "nearest"], replications=3, seed=5, out=tmp_path, report=False, **QUICK
    )
    rows = rows_in(tmp_path)
    assert list(rows[0])[:3] == ["policy", "seed", "cost"]
    assert [(row["policy"], int(row["seed"]), float(row["cost"])) for row in rows] == [
        (policy, seed, coilflow.run(shaky(), policy=policy, seed=seed, levels="short").kpis["cost"])
        for policy in ("edd", "nearest")
        for seed in (5, 6, 7)
    ]
    costs = study.tables["runs"].pivot(index="seed", columns="policy", values="cost")
    [gap] = study.summary["differences"]
    assert gap["difference"] == pytest.approx((costs[gap["policy"]] - costs[gap["other"]]).mean(), abs=1e-4)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["seeds"], manifest["versions"]["numpy"]) == ([5, 6, 7], np.__version__)
    assert len({*manifest["policies"].values(), *manifest["variants"].values()}) == 3


@pytest.mark.parametrize("variant", ["heavy:mtbf=2h", "bursty:burst_every=2h"])
def test_all_policies_meet_the_same_disruptions_on_a_seed(variant):
    works = scenario_in("coating-outage", variant)

    def early(policy, seed):
        return [stop[:2] for stop in stops(run(works, policy, seed=seed)) if stop[1] < 4]

    assert early("paper", 1) == early("random", 1) != early("paper", 2)


def test_bursts_stop_lines_together_for_as_long_as_their_settings_say():
    bursts, hours = scenario_in("coating-outage", "bursty").chance.bursts, 100_000
    one, other = (list(burst_breakdowns(line(name), bursts, 0, hours)) for name in "AB")
    assert sum(end - start for start, end in one) / hours == pytest.approx(0.5 * 4 / 24, rel=0.08)
    assert len({start for start, _ in one} & {start for start, _ in other}) / len(one) == pytest.approx(
        0.5, abs=0.04
    )


def test_a_grid_spreads_over_the_policies_that_have_its_parameters():
    study = coilflow.experiment(
        shaky(2), policies=["fifo", "atcs:k2=1", Atcs(k2=3)], grid={"k1": [1, 2.5]}, replications=1, **QUICK
    )
    assert list(study.tables["runs"].policy) == [
        "fifo",
        "atcs:k2=1,k1=1",
        "atcs:k2=1,k1=2.5",
        "atcs:k1=1,k2=3",
        "atcs:k1=2.5,k2=3",
    ]


def test_it_says_plainly_what_is_established_and_what_is_not():
    def conclusion(policies, replications, works):
        return coilflow.experiment(works, policies=policies, replications=replications, **QUICK).summary

    assert conclusion(["random", "nearest"], 20, replace(shaky(), lateness_cost=0))["conclusions"] == {
        "base": "nearest costs less than random."
    }
    assert "is not established" in conclusion(["edd", "random"], 2, shaky())["conclusions"]["base"]
    calm = conclusion(["fifo", "edd"], 2, scenario([stage("s", line("L"))], [coil("A")]))
    assert calm["differences"][0]["verdict"] == "the same in every run"
    assert "nothing in the scenario is random" in calm["warnings"][0]


def test_more_replications_or_policies_redo_no_run_and_a_torn_row_is_redone(tmp_path):
    def reused(**design):
        return coilflow.experiment(shaky(), out=tmp_path, report=False, **design, **QUICK).summary["reused"]

    assert reused(policies=["edd"], replications=3) == 0
    journal = tmp_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    assert reused(policies=["fifo", "edd"], replications=4) == 2
    assert reused(policies=["fifo", "edd"], replications=4) == 8
    assert not list(tmp_path.glob("*kept*"))


def test_a_changed_scenario_policy_or_helper_is_never_mixed_with_old_rows(tmp_path):
    def study(works, sign, factor=1):
        mine = policy_file(
            tmp_path,
            f"def score(self, line, c):\n    return {sign} * due(c)",
            f"def due(c):\n    return {factor} * c.coil.due",
        )
        return coilflow.experiment(
            works, policies=["fifo", mine], replications=2, out=tmp_path / "out", report=False, **QUICK
        ).summary

    first = study(shaky(), -1)
    assert study(shaky(), -1)["reused"] == 4
    edited = study(shaky(), 1)
    assert (edited["reused"], edited["policies"] != first["policies"]) == (2, True)
    assert "changed since the last experiment here: the policy" in edited["warnings"][0]
    assert study(shaky(), 1, factor=-1)["reused"] == 2
    assert study(replace(shaky(), lateness_cost=2), -1)["reused"] == 0
    assert len(rows_in(tmp_path / "out")) == 4


def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path, cli):
    mine = policy_file(tmp_path, "def bid(self, bidder):\n    print('noise')\n    return 1 / self.seed")
    options = [
        "--replications",
        3,
        "--levels",
        "short",
        "--workers",
        0,
        "--out",
        tmp_path / "out",
        "--no-report",
    ]
    code, out, err = cli(
        "experiment", "coating-outage", "--policy", mine, "--policy", "fifo", *options, "--json"
    )
    rows = rows_in(tmp_path / "out")
    assert [row["status"] for row in rows] == ["failed", *["finished"] * 5]
    assert (rows[0]["cost"], "bid raised ZeroDivisionError" in rows[0]["error"]) == ("", True)
    assert (code, json.loads(out)["failed"], json.loads(out)["differences"][0]["pairs"]) == (0, 1, 2)
    assert "100% of the runs are done" in err
    assert cli("experiment", "coating-outage", "--policy", mine, *options, "--replications", 1).code == 1


@pytest.mark.slow
def test_the_example_file_runs_from_anywhere_and_its_report_opens(tmp_path, cli):
    source = shutil.copytree(EXAMPLES, tmp_path / "lab") / "compare.yaml"
    code, out, _ = cli("experiment", source, "--replications", 2, "--workers", 0, "--out", tmp_path / "out")
    assert (code, len(rows_in(tmp_path / "out")), "Mean cost: fragile" in out) == (0, 4 * 2 * 2, True)
    with chromium() as browser, opened(browser, tmp_path / "out" / "report.html") as page:
        assert page.locator(".js-plotly-plot").count() == 6
        assert "thrifty.py:Thrifty:haste=0.1" in page.inner_text("body")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"variants": ["hevy"]}, "Did you mean 'heavy'"),
        ({"variants": ["mine:mtfb=3h"]}, "Did you mean 'mtbf'"),
        ({"variants": ["mine:burst_every=3h"]}, "bursts need all of"),
        ({"variants": ["mine:noise=2"]}, "noise"),
        ({"grid": {"k9": [1]}}, "no policy has the parameter 'k9'"),
        ({"replications": 0}, "0 is too few"),
        ({"workers": -1}, "below 0"),
    ],
)
def test_a_faulty_design_is_refused_before_any_run(tmp_path, arguments, said):
    assert said in refusal_of(lambda: coilflow.experiment(shaky(), out=tmp_path / "out", **QUICK | arguments))
    assert not (tmp_path / "out").exists()


def test_a_fault_in_an_experiments_file_is_told_with_its_line(tmp_path):
    (tmp_path / "e.yaml").write_text(
        "scenario: coating-outage\npolicies: [fifo]\nvariants:\n  a: {mttr: 2}\n"
    )
    assert "line 4, variants.a.mttr: the duration '2' has no unit" in refusal_of(
        coilflow.experiment, tmp_path / "e.yaml"
    )


def test_a_result_is_not_written_over_a_table_that_the_folders_scenario_reads(tmp_path):
    (tmp_path / "scenario.yaml").write_text("targets: targets.csv\n")
    (tmp_path / "targets.csv").write_text("mine")
    assert "reads targets.csv" in refusal_of(
        coilflow.run(shaky(), policy="fifo", levels="short").save, tmp_path
    )
