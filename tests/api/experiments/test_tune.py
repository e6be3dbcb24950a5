import json
import sys
from dataclasses import replace

import pytest

import coilflow

from support.files import refusal_of
from support.lab import QUICK, policy_file, shaky

pytest.importorskip("optuna")
TRANSITIONS_ONLY = replace(shaky(), lateness_cost=0)


def test_the_search_finds_the_better_sign_and_proves_it_on_other_seeds(tmp_path):
    mine = policy_file(
        tmp_path, "taste = 1.0\ndef score(self, line, c):\n    return self.taste * c.transition_cost"
    )
    settings = {"ranges": {"taste": (-1, 1)}, "trials": 8, "replications": 2, "test_replications": 3}
    summary = coilflow.tune(TRANSITIONS_ONLY, policy=mine, **settings, **QUICK).summary
    assert (summary["parameters"]["taste"] < 0, summary["verdict"]) == (True, "costs less")
    assert (summary["seeds"], summary["test_seeds"]) == ([0, 1], [2, 3, 4])
    again = coilflow.run(TRANSITIONS_ONLY, policy=summary["tuned_policy"], seed=2, levels="short")
    assert again.kpis["cost"] == summary["tests"][0]["cost_after"]


def test_a_trial_that_fails_is_recorded_and_the_search_goes_on():
    study = coilflow.tune(
        shaky(), policy="atcs", ranges={"k1": (-5, 5)}, trials=8, replications=1, test_replications=2, **QUICK
    )
    trials = study.tables["trials"]
    assert list(trials.cost.isna()) == list(trials["parameter:k1"] <= 0) != [False] * 8


def test_the_command_searches_a_shipped_policys_own_ranges_the_same_way_each_time(cli):
    command = (
        "tune coating-outage --policy paper --variant light --trials 3 --replications 1 --test-replications 2"
    )
    first, second = (
        cli(*command.split(), "--levels", "short", "--workers", 0, "--json").out for _ in range(2)
    )
    assert (first, list(json.loads(first)["parameters"])) == (second, ["invited", "plan_bonus"])


@pytest.mark.parametrize(
    ("policy", "ranges", "said"),
    [
        ("fifo", {}, "nothing to tune"),
        ("atcs", {"k": (1, 2)}, "no numeric parameter"),
        ("atcs", {"k1": (2, 1)}, "no range"),
    ],
)
def test_a_search_without_a_sound_range_is_refused(policy, ranges, said):
    assert said in refusal_of(lambda: coilflow.tune(shaky(), policy=policy, ranges=ranges, **QUICK))


def test_without_the_extra_one_line_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    ended = cli("tune", "coating-outage", "--policy", "atcs")
    assert (ended.code, ended.err.count("\n"), "pip install 'coilflow[research]'" in ended.err) == (
        2,
        1,
        True,
    )
