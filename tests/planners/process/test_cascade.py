import random
from dataclasses import replace
from itertools import groupby, pairwise, product

import pytest

from coilflow.formats.cases.case import open_case
from coilflow.formats.cases.cement import CementCase, read_cement
from coilflow.formats.cases.power import PowerCase, read_power
from coilflow.planners.process.cascade.closed_loop import ClosedLoop
from coilflow.planners.process.cascade.loops import Cascade, Disturbance, economic_plan
from coilflow.planners.process.cascade.plants import cascade_of
from coilflow.planners.process.cascade.studies import bid_at, study, try_horizon
from coilflow.planners.process.mld.model import Model
from coilflow.planners.process.mld.simulation import simulate

HEAD = {"format": 1, "planner": "cascade", "plant": "", "name": "test"}
STARTS = {
    "hot": {"after": "8h", "delay": "1h", "cost": 20},
    "warm": {"after": "60h", "delay": "2h", "cost": 30},
    "cold": {"after": "120h", "delay": "3h", "cost": 40},
}


def power(prices, case=None, **turbine):
    """Each MWh costs 20 in fuel."""
    turbines = {"GT": {"min_mw": 10, "max_mw": 30, "fuel_per_mwh": 2, **turbine}}
    market = {"electricity_price": prices, "fuel_price": 10, "imbalance_price": 50}
    return cascade_of(PowerCase.model_validate({**HEAD, **market, "gas_turbines": turbines, **(case or {})}))


def cement(mills, demand, **case):
    """Grades a, b and c, dearest first, with an empty silo each. Mills grind 10 t/h with 1 MW."""
    recipe = {"tonnes_per_hour": 10, "mw": 1}
    plant = {
        "grades": {
            g: {"demand": demand.get(g, 0), "shortage_cost": 90 - 10 * i} for i, g in enumerate("abc")
        },
        "silos": {g.upper(): {"grade": g, "max_t": 100} for g in "abc"},
        "mills": {n: {**mill, "grades": dict.fromkeys(mill["grades"], recipe)} for n, mill in mills.items()},
    }
    return cascade_of(CementCase.model_validate({**HEAD, "electricity_price": 1, **plant, **case}))


def planned(cascade, hours):
    return economic_plan(cascade.model, 0, cascade.model.initial, hours, cascade.signals(0), gap=0.0)


def shown(steps, name):
    return [round(step.value(step.model.outputs[name].value), 3) for step in steps]


@pytest.mark.parametrize(("off", "delay"), [(1, 0), (7, 0), (8, 1), (59, 1), (60, 2), (119, 2), (120, 3)])
def test_a_start_takes_0_1_2_or_3_hours_by_the_time_off(off, delay):
    steps = planned(power([100], starts=STARTS, off_for=f"{off}h"), 5)
    assert shown(steps, "GT") == [0] * delay + [30] * (5 - delay)


def turbine_profit(commands, prices, off):
    """The turbine of the test below, read straight from the rules; None where they are broken."""
    runs = [(on, len(list(hours))) for on, hours in groupby([0] * off + list(commands))]
    hour, profit = -off, 0
    for index, (on, length) in enumerate(runs):
        ended = index < len(runs) - 1
        delay, cost = (2, 90) if runs[index - 1][1] >= 4 else (1, 60) if runs[index - 1][1] >= 3 else (0, 10)
        if ended and length < (delay + 2 if on else 2):
            return None
        if on:
            profit += (
                sum(max(10 * (p - 20), 30 * (p - 20)) for p in prices[hour + delay : hour + length]) - cost
            )
        hour += length
    return profit


@pytest.mark.parametrize(
    ("prices", "off"),
    [
        ([50, 50, 0, 0, 0, 0, 60, 10, 40], 2),
        ([0, 90, -40, -40, -40, 70, -30, 5, 30], 3),
        ([90, -50, 90, -50, -50, -50, -50, -50, 90], 1),
    ],
)
def test_a_turbine_earns_what_the_best_of_all_on_off_sequences_does(prices, off):
    starts = {
        "hot": {"after": "3h", "delay": "1h", "cost": 60},
        "cold": {"after": "4h", "delay": "2h", "cost": 90},
    }
    plant = power(prices, starts=starts, start_cost=10, least_up="2h", least_down="2h", off_for=f"{off}h")
    profits = [turbine_profit(commands, prices, off) for commands in product((0, 1), repeat=len(prices))]
    best = max(profit for profit in profits if profit is not None)
    assert -sum(step.cost for step in planned(plant, len(prices))) == pytest.approx(best)


def test_load_ramps_up_and_down_by_its_limit():
    steps = planned(power([100, 100, 100, 100, 0, -900], ramp_mw=8), 6)
    assert shown(steps, "GT") == [10, 18, 26, 18, 10, 0]


def test_fuel_limits_move_the_output_to_the_dearest_hours():
    plant = power([50, 90, 70, 60], {"max_fuel_per_hour": 50, "max_fuel_per_day": 90})
    assert shown(planned(plant, 4), "GT") == [0, 25, 20, 0]


def test_a_steam_turbine_waits_for_its_gas_turbine_and_loses_its_steam_with_it():
    steam = {"ST": {"min_mw": 2, "max_mw": 40, "steam_per_mwh": 4, "gas_turbine_first": "2h"}}
    trip = {"at": "3h", "type": "breakdown", "unit": "GT", "duration": "1h"}
    case = {
        "steam_turbines": steam,
        "events": [trip],
        "horizon": "5h",
        "outer": {"horizon": "5h", "every": "5h"},
    }
    run = ClosedLoop(power([100], case, steam_per_mwh=2)).run()
    assert shown(run.steps, "ST") == [0, 0, 15, 0, 0]
    assert run.cost_terms["deviation from the schedule"] == pytest.approx(50 * (45 + 15))


def test_bid_volume_is_nothing_below_the_cost_of_fuel_and_everything_above():
    plant = power([0], starts=STARTS, off_for="60h")
    assert [bid_at(plant, price).volume_mwh for price in (19, 21)] == pytest.approx([0, 22 * 30])


def test_profit_rises_with_the_horizon_and_levels_off():
    plant = replace(power([0] * 8 + [60] * 4, starts=STARTS, least_up="2h"), hours=12)
    short, enough, long = (try_horizon(plant, horizon).profit for horizon in (3, 6, 9))
    assert short == 0  # it cannot see past a cold start
    assert enough == long == pytest.approx(4 * 30 * 40 - 40)


def test_short_capacity_goes_to_the_grade_of_highest_rank():
    steps = planned(cement({"M": {"grades": "ab"}}, {"a": 10, "b": 10}), 3)
    assert (shown(steps, "Lost sales of a"), shown(steps, "Lost sales of b")) == ([0] * 3, [10] * 3)


def test_a_change_of_grade_gives_nothing_for_its_transition_also_after_a_rest():
    mill = {"grades": "ab", "transition": "2h", "last_grade": "b"}
    steps = planned(cement({"M": mill}, {"a": [0, 0, 0, 0, 10]}, electricity_price=[5, 4, 3, 2, 1]), 5)
    assert shown(steps, "M: a") == [0, 0, 1, 1, 1]
    assert shown(steps, "A (a)") == shown(steps, "Lost sales of a") == [0] * 5


def test_a_mill_runs_its_least_time_in_the_cheapest_hours():
    prices = [9, 2, 1, 2, 9, 9]
    plant = cement({"M": {"grades": "a", "least_run": "3h"}}, {"a": [0] * 5 + [10]}, electricity_price=prices)
    assert shown(planned(plant, 6), "M: a") == [0, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("grades", "limits", "lost"),
    [
        ("abc", {}, 10),
        ("abc", {"belts": {"one": {}, "two": {}}}, 20),
        ("aab", {"belts": {"one": {}, "two": {}}}, 10),  # two mills share the belt to one silo
        ("aab", {"belts": {"one": {"mills": ["0", "2"]}, "two": {"mills": ["1"]}}}, 20),  # one belt to a silo
        ("abc", {"max_mw": 1.5}, 30),
    ],
)
def test_belts_and_the_power_cap_limit_which_mills_run_together(grades, limits, lost):
    mills = {str(index): {"grades": grade} for index, grade in enumerate(grades)}
    steps = planned(cement(mills, {"a": 20, "b": 10, "c": 10}, **limits), 1)
    assert sum(shown(steps, f"Lost sales of {grade}")[0] for grade in "abc") == lost


@pytest.mark.parametrize(("delay", "answered"), [(0, 51), (3, 54)])
def test_a_surprise_sale_at_hour_50_is_first_answered_an_hour_and_the_delay_later(delay, answered):
    loops = {"horizon": "56h", "outer": {"horizon": "8h", "every": "8h"}, "inner": {"delay": f"{delay}h"}}
    silos = {"A": {"grade": "a", "initial_t": 80, "max_t": 100}}
    sale = {"at": "50h", "type": "sale", "grade": "a", "tonnes": 40}
    mills = {"M": {"grades": "a", "least_run": "2h"}}
    done = study(cement(mills, {"a": 0.5}, silos=silos, events=[sale], weights={"command": 1}, **loops))
    assert (done.first_disturbance, done.first_response, done.findings) == (50, answered, [])


def test_the_bundled_cement_plant_refills_its_silo_an_hour_after_its_surprise_sale():
    week = cascade_of(read_cement(open_case("cement-mills", "cascade")))
    sale = week.disturbances[0]
    assert sale.start == 50
    # The same hour of the first day, so that the run is short.
    done = study(
        replace(week, hours=6, outer_horizon=8, outer_every=8, disturbances=[replace(sale, start=2)])
    )
    assert (done.first_response, done.findings) == (3, [])
    assert (
        shown(done.with_inner.steps, "Silo 1 (CEM I)")[-1]
        > shown(done.without_inner.steps, "Silo 1 (CEM I)")[-1]
    )


def tank():
    model = Model()
    fill, level = model.input("fill", 0, 4), model.state("level", 10)
    model.update(level, after := level + fill - model.signal("draw", [2]))
    model.cost("cost", fill + 0.1 * after)
    model.require("enough", after >= 10)
    model.track(after, 1)
    return model, fill


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_delay_equals_a_forward_simulation_and_then_plain_control(delay):
    model, fill = tank()
    model.rules.clear()
    model.penalise("low", 10 - model.tracked[0].value, 5)
    leak = [Disturbance("draw", 2, 5)]
    run = ClosedLoop(Cascade(model, 12, delay=delay, disturbances=leak)).run()
    assert [step.inputs[fill] for step in run.steps] == pytest.approx(
        [2] * (3 + delay) + [4, 4, 3] + [2] * (6 - delay)
    )


def test_a_hard_rule_that_a_disturbance_breaks_is_reported_and_the_run_goes_on():
    done = study(Cascade(tank()[0], 6, disturbances=[Disturbance("draw", 2, 5)]))
    assert [finding.place for finding in done.findings] == ["enough", "enough", "the inner loop"]
    assert len(done.with_inner.steps) == 6


def test_the_bundled_power_plant_keeps_its_ramps_and_steam_rule_over_a_morning():
    case = read_power(open_case("combined-cycle", "cascade"))
    cascade = cascade_of(case)
    steps = economic_plan(cascade.model, 0, cascade.model.initial, 12, cascade.signals(0))
    replayed = simulate(
        cascade.model, 0, cascade.model.initial, [s.inputs for s in steps], cascade.signals(0)
    )
    assert not any(step.broken for step in replayed)
    gas = [a + b for a, b in zip(shown(steps, "GT1"), shown(steps, "GT2"), strict=True)]
    assert max(shown(steps, "ST")) > 0
    assert all(3.2 * st <= 1.6 * gt + 0.01 for st, gt in zip(shown(steps, "ST"), gas, strict=True))
    assert all(abs(b - a) <= 60 for a, b in pairwise(shown(steps, "GT1")))


def test_maintenance_is_met_by_the_ramp_and_followed_by_a_cold_start():
    events = [{"at": "4h", "type": "maintenance", "unit": "GT", "duration": "8h"}]
    plant = power([100], {"events": events}, ramp_mw=10, starts=STARTS, on_for="9h", initial_mw=30)
    steps = planned(plant, 17)
    assert shown(steps, "GT") == [30, 30, 20, 10, *[0] * 9, 10, 20, 30, 30]
    assert sum(step.value(plant.model.costs["starts"]) for step in steps) == 20


@pytest.mark.parametrize("seed", range(8))
def test_after_any_outage_the_real_output_keeps_ramps_and_start_delays(seed):
    chance = random.Random(seed)
    turbine = {
        "min_mw": 10,
        "max_mw": 30,
        "ramp_mw": 10,
        "least_down": "2h",
        "least_up": "3h",
        "on_for": "5h",
    }
    turbine["starts"] = {"cold": {"after": "3h", "delay": "2h"}}
    events = [
        {
            "at": f"{chance.randrange(8)}h",
            "type": kind,
            "unit": chance.choice(["GT", "GT", "ST"]),
            "duration": f"{chance.randint(1, 4)}h",
        }
        for kind in ("breakdown", "maintenance")
    ]
    case = {"horizon": "18h", "outer": {"horizon": "8h", "every": "6h"}, "events": events}
    case |= {
        "inner": {"horizon": "4h", "delay": f"{seed % 2}h"},
        "steam_turbines": {"ST": turbine | {"steam_per_mwh": 1}},
    }
    loop = ClosedLoop(power([100], case, steam_per_mwh=1, **turbine))
    for run, name in product((loop.run(), loop.run(inner=False)), ("GT", "ST")):
        output = [10, *shown(run.steps, name)]
        assert all(after <= before + 10 and (after == 0 or after >= 10) for before, after in pairwise(output))
        rests = [len(list(hours)) for is_off, hours in groupby(output, lambda mw: mw == 0) if is_off]
        # Off for 2 h it restarts at once; off for longer it takes 2 h more.
        assert not {1, 3, 4} & set(rests[: -1 if output[-1] == 0 else None])
        assert not run.inner_failures


def test_a_mill_warms_up_and_pays_a_start_after_an_outage():
    mill = {"grades": ["a"], "start_up": "1h", "start_cost": 7, "running": "5h", "last_grade": "a"}
    events = [{"at": "1h", "type": "breakdown", "unit": "M", "duration": "2h"}]
    run = ClosedLoop(cement({"M": mill}, {"a": 10}, horizon="6h", events=events)).run(inner=False)
    assert shown(run.steps, "Lost sales of a") == [0, 10, 10, 10, 0, 0]
    assert run.cost_terms["mill starts"] == 7
