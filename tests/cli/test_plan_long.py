import csv
import json

import pytest

from coilflow.api.plan_long import plan_long

FORECAST = """\
format: 1
start: 2026-01-05T06:00
horizon: 7d
coils: coils.csv
stages:
- name: rolling
  lines: [{name: R1, tonnes_per_hour: 10}]
forecast: [{product: sheet, tonnes: 100}]
planning:
  long: {horizon: 3d%s}
"""


@pytest.fixture
def with_forecast(tmp_path):
    def write(settings=""):
        (tmp_path / "scenario.yaml").write_text(FORECAST % settings)
        (tmp_path / "coils.csv").write_text("coil,order,product,weight_t\nc1,o1,sheet,20\n")
        return tmp_path

    return write


def test_the_command_writes_targets_and_the_five_cost_terms(cli, tmp_path):
    ended = cli("plan", "long", "coating-outage", "--out", tmp_path / "plan", "--no-report", "--json")
    kpis = json.loads(ended.out)
    assert list(kpis["cost_terms"]) == ["demand", "machine", "use", "storage", "change"]
    assert kpis["cost"] == pytest.approx(sum(kpis["cost_terms"].values()), abs=0.03)
    rows = list(csv.DictReader((tmp_path / "plan" / "targets.csv").read_text().splitlines()))
    assert list(rows[0]) == ["day", "stage", "line", "product", "tonnes"]
    assert sum(float(row["tonnes"]) for row in rows) == pytest.approx(kpis["tonnes_by_stage"]["coating"])


@pytest.mark.parametrize(("option", "value"), [("--days", "0"), ("--solver", "abacus")])
def test_a_bad_option_is_refused_by_name(cli, option, value):
    ended = cli("plan", "long", "coating-outage", option, value)
    assert (ended.code, option[2:] in ended.err) == (2, True)


def test_a_forecast_comes_on_top_of_the_coils_unless_it_includes_them(with_forecast):
    assert list(plan_long(with_forecast()).targets.tonnes) == [120, 100, 100]
    assert list(plan_long(with_forecast(", forecast_includes_orders: true")).targets.tonnes) == [
        100,
        100,
        100,
    ]


def test_days_cut_the_plan_short_and_the_rest_is_reported(with_forecast):
    kpis = plan_long(with_forecast(), days=2).kpis
    assert (kpis["days"], kpis["tonnes_unfinished"]) == (2, 100)
