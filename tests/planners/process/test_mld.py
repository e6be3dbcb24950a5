"""The compiled MILP against direct simulation of the logic, on random models."""

import random
from itertools import product

import pytest

from coilflow.planners.process.mld.compiler import Unrolled
from coilflow.planners.process.mld.linear import combine
from coilflow.planners.process.mld.model import Model
from coilflow.planners.process.mld.simulation import simulate
from coilflow.planners.solver import solve


def forecast(model):
    return lambda name, hour: model.forecasts[name][hour % len(model.forecasts[name])]


def random_model(seed, continuous):
    """Every kind of expression, nested at random. Numbers are halves, so comparisons often meet exactly."""
    chance, model = random.Random(seed), Model()

    def half():
        return chance.randint(-6, 6) / 2

    switch, flag = model.boolean_input("switch"), model.boolean_state("flag", chance.random() < 0.5)
    other = model.input("u", -2, 3) if continuous else model.boolean_input("u")
    level, signal = model.state("level", half()), model.signal("signal", [half() for _ in range(3)])
    numbers, conditions = [other, level, signal], [switch, flag, level >= half()]
    for step in range(8):
        a, b, p, q = *chance.sample(numbers, 2), *chance.sample(conditions, 2)
        clock = model.clock(f"clock {step}", ~p, chance.randint(0, 3))
        hours = chance.randint(0, 4)
        numbers.append(chance.choice([a + half() * b, p * a, signal * a, (a - b).positive_part(), clock]))
        logic = [p & q, p | ~q, a >= half(), a < b, clock >= hours, clock < hours, p & (clock >= hours)]
        conditions.append(chance.choice([*logic, model.history(p, 3, [True])[2]]))
    model.update(level, chance.choice(numbers[3:]) - chance.choice(conditions))
    model.update(flag, chance.choice(conditions[3:]))
    model.cost("cost", sum(half() * each for each in numbers + conditions))
    return model, chance, conditions


@pytest.mark.parametrize("seed", range(30))
def test_under_fixed_inputs_the_milp_allows_only_what_the_logic_does(seed):
    model, chance, _ = random_model(seed, continuous=True)
    switch, other = model.inputs
    inputs = [{switch: chance.randint(0, 1), other: chance.randint(-4, 6) / 2} for _ in range(4)]
    simulated = sum(step.cost for step in simulate(model, 1, model.initial, inputs, forecast(model)))
    milp = Unrolled(model, 1, model.initial, len(inputs), forecast(model))
    for step, given in enumerate(inputs):
        for (each, value), sign in product(given.items(), (1, -1)):
            milp.program.require(combine((sign, milp.form(each, step)), constant=-sign * value))
    cost = milp.over_all_hours(model.costs.values())
    for sign in (1, -1):
        milp.program.minimise((sign, form) for _, form in cost)
        assert sign * solve(milp.program.problem).value == pytest.approx(simulated, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_the_best_plan_under_random_rules_is_the_best_of_all_input_sequences(seed):
    model, chance, conditions = random_model(seed, continuous=False)
    model.require("implication", chance.choice(conditions), when=chance.choice(conditions))
    model.penalise("soft", chance.choice(conditions) - 0.5, 3)
    signals, hours = forecast(model), 3
    choices = [dict(zip(model.inputs, bits, strict=True)) for bits in product((0, 1), repeat=2)]
    runs = [simulate(model, 0, model.initial, inputs, signals) for inputs in product(choices, repeat=hours)]
    costs = [sum(step.cost for step in run) for run in runs if not any(step.broken for step in run)]

    milp = Unrolled(model, 0, model.initial, hours, signals)
    best = milp.best_inputs(milp.over_all_hours(model.costs.values()))

    assert (best is None) == (not costs)
    if best:
        run = simulate(model, 0, model.initial, best, signals)
        assert not any(step.broken for step in run)
        assert sum(step.cost for step in run) == pytest.approx(min(costs))


def test_a_big_m_follows_from_the_bounds_however_large_they_are():
    model = Model()
    on, flow = model.boolean_input("on"), model.input("flow", -5e7, 2e7)
    model.cost("cost", on * flow + 1000 * on)
    milp = Unrolled(model, 0, model.initial, 1, forecast(model))
    assert milp.best_inputs(milp.over_all_hours(model.costs.values())) == [{on: 1, flow: -5e7}]


def test_what_is_not_mixed_logical_is_refused_as_it_is_stated():
    model = Model()
    x, y, flag = model.input("x", 0, 1), model.state("y", 0), model.boolean_state("flag", False)
    with pytest.raises(TypeError, match="a product needs"):
        x * y
    with pytest.raises(TypeError, match="no truth value"):
        model.require("chained", 0 <= x <= 1)
    with pytest.raises(TypeError, match="needs a condition"):
        model.update(flag, x)
    with pytest.raises(ValueError, match="finite bounds"):
        model.input("free", 0, float("inf"))
