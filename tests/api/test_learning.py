import gc
import runpy
import threading
from collections import Counter
from dataclasses import replace

import pytest

import coilflow
from coilflow.api.experiments.inputs import scenario_in

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import EXAMPLES, QUICK, shaky

ROLES = ("plant", "coil", "warehouse", "transport", "browser", "launcher", "log")
TWO_STAGES = scenario([stage("s", line("K")), stage("t", line("L", rate=4))], [coil(name) for name in "ABCD"])


@pytest.fixture
def env():
    pytest.importorskip("gymnasium")
    with coilflow.LineEnv(shaky(), invited=4) as made:
        yield made


@pytest.mark.filterwarnings("error")
def test_the_environment_passes_gymnasiums_check(env):
    from gymnasium.utils.env_checker import check_env

    check_env(env, skip_render_check=True)


def test_masks_follow_the_queue_and_action_zero_is_the_atcs_rule(env):
    observation, info = env.reset(seed=3)
    masks, total, over = [], 0.0, False
    while not over:
        assert list(observation[:, 0]) == list(info["action_mask"])
        masks.append(sum(env.action_masks()))
        observation, reward, over, _, info = env.step(0)
        total += reward
    assert masks == [4, 4, 4, 3, 2]
    cost = coilflow.run(shaky(), policy="atcs", levels="short", seed=3).kpis["cost"]
    assert -total == pytest.approx(cost, abs=0.01) == env.result.kpis["cost"]


def test_holding_is_charged_as_it_grows_and_not_all_at_the_end():
    pytest.importorskip("gymnasium")

    def rewards(works):
        with coilflow.LineEnv(works) as env:
            env.reset(seed=3)
            return [env.step(0)[1] for _ in range(5)], env.result.kpis

    (free, _), (dear, kpis) = rewards(shaky()), rewards(replace(shaky(), holding_cost=24.0))
    assert -sum(dear) == pytest.approx(kpis["cost"], abs=0.01)
    assert sum(free[:-1]) - sum(dear[:-1]) > kpis["holding_cost"] / 2 > 0


def test_episodes_that_are_left_unfinished_leave_no_thread(env):
    before = set(threading.enumerate())
    other = coilflow.LineEnv(shaky())
    for _ in range(3):
        other.reset()
    threads = set(threading.enumerate()) - before
    del other
    gc.collect()
    for thread in threads:
        thread.join(10)
    assert threads and not any(thread.is_alive() for thread in threads)


def test_a_policy_trained_in_the_environment_costs_the_same_in_an_experiment(env):
    example = runpy.run_path(EXAMPLES / "learn.py")
    policy = example["train"](rounds=3, seeds=[100])
    study = coilflow.experiment(shaky(), policies=[policy], replications=2, **QUICK)
    costs = [example["episode_cost"](coilflow.LineEnv(shaky()), policy, seed) for seed in range(2)]
    assert list(study.tables["runs"].cost) == pytest.approx(costs, abs=0.01)


def test_mesas_batch_run_reports_the_cost_of_each_run(capsys):
    runpy.run_path(str(EXAMPLES / "mesa_batch.py"), run_name="__main__")
    printed, works = capsys.readouterr().out, scenario_in("coating-outage", "heavy")
    for seed in range(3):
        assert f"{coilflow.run(works, policy='atcs', levels='short', seed=seed).kpis['cost']:.2f}" in printed


def test_the_data_collector_follows_coils_and_lines_hour_by_hour():
    model = coilflow.WorksModel(shaky(), "fifo", "short", seed=1)
    model.run_model()
    hours, lines = (
        model.datacollector.get_model_vars_dataframe(),
        model.datacollector.get_agent_vars_dataframe(),
    )
    assert (list(hours.hour[:3]), hours.coils_open.iloc[[0, -1]].tolist()) == ([0, 1, 2], [6, 0])
    assert (lines.tonnes.iloc[-1], lines.down.any()) == (60, True)
    assert hours.hour.is_unique and hours.stock_t.iloc[-1] == 0
    assert hours.cost.sum() == model.result.kpis["cost"]


def test_the_mesa_model_holds_every_agent_and_takes_a_breakdown_between_two_steps():
    works = scenario([stage("s", line("L"))], [coil("A", due=1), coil("B", due=2)])
    model = coilflow.WorksModel(works, "edd", "short", seed=0)
    model.step()
    model.break_down("L", 3)
    model.step()
    agents = {(each.role, each.name): each for each in model.agents}
    assert Counter(role for role, _ in agents) == dict.fromkeys(ROLES, 1) | {"coil": 2}
    assert (agents["plant", "L"].down, agents["coil", "A"].stage, agents["coil", "B"].stage) == (
        True,
        None,
        "s",
    )
    model.run_model()
    rate = works.lateness_rate(works.coils[1])
    assert model.datacollector.model_vars["cost_so_far"] == [0, 0, 0, rate, 2 * rate, 3 * rate]
    assert "no line 'X'" in refusal_of(model.break_down, "X", 1)


def test_the_registered_environment_says_which_line_decides(env):
    import gymnasium

    with gymnasium.make("coilflow/Line-v0", scenario=TWO_STAGES) as made:
        lines, over = [made.reset(seed=0)[1]["line"]], False
        while not over:
            _, _, over, _, info = made.step(0)
            lines.append(info["line"])
    assert lines == ["K", "K", "K", "L", "L", ""]


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice on names and rendering
def test_the_lines_as_agents_pass_pettingzoos_checks_and_each_gets_the_whole_reward():
    checks = pytest.importorskip("pettingzoo.test")
    checks.api_test(coilflow.MultiLineEnv("coating-outage"), num_cycles=30)
    checks.seed_test(lambda: coilflow.MultiLineEnv("coating-outage", variant="heavy"), num_cycles=10)
    env, earned = coilflow.MultiLineEnv("coating-outage"), Counter()
    env.reset(seed=0)
    for agent in env.agent_iter():
        _, reward, ended, _, _ = env.last()
        earned[agent] += reward
        env.step(None if ended else 0)
    cost = coilflow.run("coating-outage", policy="atcs", levels="short").kpis["cost"]
    assert earned == pytest.approx(dict.fromkeys(env.possible_agents, -cost), abs=0.01)
