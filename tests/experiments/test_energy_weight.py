import json
from pathlib import Path

import pytest

from coilflow import energy_weight

TARIFF = Path(__file__).parents[2] / "examples/lab/night-tariff"


def test_the_picked_weight_lowers_the_energy_bill_on_unseen_seeds(cli, tmp_path):
    options = (
        "--variant light --variant heavy --weight 0.5 --replications 1 --test-replications 2 --workers 0"
    )
    found = json.loads(cli("energy-weight", TARIFF, *options.split(), "--json", "--out", tmp_path).out)
    assert (found["weight"], found["seeds"], found["test_seeds"]) == (0.5, [0], [1, 2])
    change = {each["measure"]: each["change"] for each in found["tests"] if not each["variant"]}
    assert change["energy_bill"] < 0
    assert change["cost"] == pytest.approx(change["energy_bill"] + change["other_cost"], abs=0.01)


def test_one_variant_may_be_named_alone_and_one_without_chance_gets_a_warning():
    found = energy_weight(
        TARIFF, variants="base", weights=[1], replications=1, test_replications=1, workers=0
    )
    assert [each.place for each in found.findings] == ["variant base"]


def test_a_works_that_draws_no_energy_is_refused(cli):
    code, _, err = cli("energy-weight", "coating-outage")
    assert (code, "no line draws energy" in err) == (2, True)
