import shutil
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import coilflow
from coilflow.model.costs import Pricing, cost_of
from coilflow.model.energy import EnergyUse, Tariff, TimeSeries
from coilflow.model.events import Breakdown
from coilflow.model.quality import Hazard, Quality
from coilflow.model.running import running_cost

from support.build import coil, line, scenario, stage
from support.files import refusal_of, warnings_of
from support.lab import EXAMPLES
from support.runs import run, trace

DEAR_THEN_CHEAP = Tariff(TimeSeries((0, 2), (100, 20)))
HUNGRY = EnergyUse(kwh_per_t=100, setup_kw=2000)  # a default coil draws 1 MWh


@given(st.lists(st.integers(-50, 200), min_size=1, max_size=6), st.integers(-4, 30), st.integers(1, 20))
def test_a_tariffs_mean_is_that_of_its_quarter_hours(prices, first, quarters):
    steps = TimeSeries(tuple(range(len(prices))), tuple(prices))
    sampled = [
        prices[min(max(quarter // 4, 0), len(prices) - 1)] for quarter in range(first, first + quarters)
    ]
    assert steps.mean(first / 4, (first + quarters) / 4) == pytest.approx(sum(sampled) / quarters, abs=1e-9)


def test_work_and_set_ups_are_priced_when_they_happen_and_downtime_draws_nothing():
    tariff = Tariff(TimeSeries((0, 1, 3), (100, 1000, 20)), TimeSeries(values=(0.5,)), co2_price=10)
    mill = line("L", energy=HUNGRY, setup=0.5, quality=Quality(loss_per_t=50, risk=0.02))
    works = scenario([stage("s", mill)], [coil("A"), coil("B")], [Breakdown(0.5, "L", 2.5)], tariff=tariff)
    result = coilflow.run(works, policy="fifo", levels="short")
    assert trace(result.outcome) == [("A", "L", 0, 3.5), ("B", "L", 4, 5)]
    expected = {
        "energy_mwh": 3,
        "energy_cost": 50 + 10 + 20 + 20,
        "co2_t": 1.5,
        "co2_cost": 15,
        "quality_cost": 20,
    }
    assert {name: result.kpis[name] for name in expected} == expected
    assert result.kpis["cost"] == pytest.approx(cost_of(result.outcome).total) == 135


def test_without_energy_or_quality_there_is_no_such_term():
    result = coilflow.run(scenario([stage("s", line("L"))], [coil("A")]), policy="paper", levels="short")
    assert Pricing(result.outcome).running == {}
    assert "energy_cost" not in result.kpis


def test_risks_that_apply_to_a_coil_combine_as_independent_chances():
    quality = Quality(1, 0.1, (Hazard("gauge", 0.5, high=0.2), Hazard("surface", 0.2, ("bright",))))
    coils = [coil("A", gauge=0.3), coil("B", gauge=0.2), coil("C", gauge=0.1, surface="bright"), coil("D")]
    assert [quality.risk_for(each) for each in coils] == pytest.approx([0.1, 0.55, 0.64, 0.1])


@pytest.mark.parametrize(("due", "weight", "start"), [(100, 1, 2), (1, 0.1, 0), (100, 0, 0)])
def test_the_energy_aware_policy_waits_for_a_cheap_hour_only_where_that_pays(due, weight, start):
    works = scenario([stage("s", line("L", energy=HUNGRY))], [coil("A", due=due)], tariff=DEAR_THEN_CHEAP)
    assert trace(run(works, f"energy-aware:weight={weight}"))[0][2] == start


def test_waiting_for_a_cheap_hour_never_leaves_a_coil_unfinished():
    falling = Tariff(TimeSeries(tuple(range(40)), tuple(range(400, 0, -10))))
    coils = [coil(f"C{n}") for n in range(8)]
    works = scenario([stage("s", line("L", energy=HUNGRY))], coils, horizon=24, tariff=falling)
    assert len(run(works, "energy-aware:weight=5").operations) == 8


@pytest.mark.parametrize(
    "policy", ["energy-aware", "second-price", "coilflow.agents.policies.base:Policy:rounds=1"]
)
def test_a_coil_keeps_off_the_line_that_might_spoil_it(policy):
    risky = Quality(100, hazards=(Hazard("gauge", 0.5, high=0.2),))
    coils = [coil("A", gauge=0.1), coil("B", gauge=0.1), coil("C", gauge=0.3), coil("D", gauge=0.3)]
    works = scenario([stage("s", line("K", quality=risky), line("L"))], coils)
    assert cost_of(run(works, policy))["quality_cost"] == 0 < cost_of(run(works, "fifo"))["quality_cost"]


def test_the_flow_model_takes_the_frugal_line_on_the_cheap_day():
    lines = line("K", energy=EnergyUse(200)), line("L", energy=EnergyUse(100))
    works = scenario(
        [stage("s", *lines)], [coil("A", due=72)], tariff=Tariff(TimeSeries((0, 24, 48), (100, 20, 100)))
    )
    plan = coilflow.plan_long(works)
    assert [(t.day, t.line, t.tonnes) for t in plan.outcome.targets if t.tonnes] == [(2, "L", 10)]
    assert plan.kpis["cost_terms"]["running"] == 20


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / "night-tariff", tmp_path / "works")


def test_the_example_saves_energy_money_and_reports_it(folder):
    plain, aware = (coilflow.run(folder, policy=name, levels="short") for name in ("paper", "energy-aware"))
    assert aware.kpis["cost"] < 0.8 * plain.kpis["cost"]
    assert "Energy and quality" in (aware.save(folder / "out") / "report.html").read_text()
    assert coilflow.check(folder, folder / "out").result.kpis["cost"] == aware.kpis["cost"]


def test_a_daily_profile_follows_the_sites_clock_when_it_changes(folder):
    text = (folder / "scenario.yaml").read_text()
    (folder / "scenario.yaml").write_text(text.replace("2026-01-12T06:00", "2026-03-28T06:00"))
    works = coilflow.load(folder)
    assert [works.tariff.price.at(hours) for hours in (0, 22.9, 23)] == [120, 55, 120]
    first = replace(works.coils[0], weight=20)
    assert running_cost(works, works.site.lines["NEW"], first, 0) == pytest.approx(3 * (120 + 0.42 * 80) + 8)


def test_a_dated_tariff_may_be_negative_and_is_questioned_where_it_ends_early(folder):
    (folder / "tariff.csv").write_text(
        "Time;Price (EUR/MWh)\n12.01.2026 07:00;-5,5\n2026-01-12 06:00;80\n".replace(
            "12.01.2026", "2026-01-12"
        )
    )
    assert coilflow.load(folder).tariff.price == TimeSeries((0, 1), (80, -5.5))
    assert "does not cover the scenario" in warnings_of(folder)


def test_a_profile_may_give_times_of_day_and_is_questioned_without_the_co2_that_has_a_price(folder):
    (folder / "tariff.csv").write_text("hour,price\n06:30,90\n22:00,40\n")
    assert [coilflow.load(folder).tariff.price.at(hours) for hours in (0.4, 0.5, 16)] == [40, 90, 40]
    assert "CO2 has a price" in warnings_of(folder)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("hour,price\n0,50\n0,60\n", "row 3, column 'hour': row 2 has the same time"),
        ("hour,price\n24,50\n", "out of range"),
        ("hour,price,co2\n0,,5\n", "the cell is blank"),
        ("hour,price (EUR/t)\n0,5\n", "the unit 'EUR/t'"),
        ("hour,colour\n0,5\n", "a tariff needs"),
    ],
)
def test_a_faulty_tariff_is_refused_with_its_place(folder, table, said):
    (folder / "tariff.csv").write_text(table)
    assert said in refusal_of(coilflow.load, folder)
