import json

import pytest

import coilflow

from support.live import EXAMPLE, Desk, event


@pytest.fixture
def state(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path / "state")
    desk.exchange(json.loads((EXAMPLE / "events.json").read_text()))
    more = [
        ("started", 45, {"line": "BA1", "coil": "D1"}),
        ("hold", 50, {"coil": "E2"}),
        ("cancel", 60, {"order": "C"}),
    ]
    desk.exchange([event(kind, minutes, **keys) | {"id": kind} for kind, minutes, keys in more])
    return tmp_path / "state"


def test_the_export_is_a_scenario_of_what_is_left_from_now(cli, state, tmp_path):
    assert cli("export", EXAMPLE, "--state", state, "--out", tmp_path / "now").code == 0
    now = coilflow.load(tmp_path / "now")
    coils = {coil.name: coil for coil in now.coils}
    assert (now.clock.label(0), sorted(coils)) == (
        "2026-03-02 07:00",
        ["A2", "B1", "B2", "D1", "D2", "E1", "E2", "R1"],
    )
    assert (now.site.lines["BA1"].remaining(coils["D1"]), coils["A2"].due) == (5.75, 2)
    assert [(type(e).__name__, e.line, e.duration) for e in now.events] == [("Breakdown", "CO1", 2.6)]
    assert (coils["E2"].value("held"), coils["E2"].release) == ("yes", now.horizon)
    assert set(coilflow.run(now, policy="edd", levels="short").schedule["coil"]) == coils.keys() - {"E2"}
    assert cli("export", EXAMPLE, "--state", state, "--out", tmp_path / "now").code == 2


def test_a_replay_meets_the_journals_disruptions_under_another_policy(cli, state, tmp_path):
    Desk(coilflow.load(EXAMPLE), state).exchange([event("repaired", 90, line="CO1") | {"id": "repair"}])
    options = ("--policy", "fifo", "--levels", "short", "--out", tmp_path / "out", "--no-report", "--json")
    assert json.loads(cli("replay", EXAMPLE, "--state", state, *options).out)["policy"] == "fifo"
    assert (
        "CO1,2026-03-02T06:36:00.000+01:00,2026-03-02T07:30:00.000"
        in (tmp_path / "out/downtime.csv").read_text()
    )
    assert "R1,R,coating" in (tmp_path / "out/schedule.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("export", "coating-outage", "--state", "STATE", "--out", "STATE"), "the journal of live-example"),
        (("replay", EXAMPLE, "--state", EXAMPLE), "has no journal"),
        (("serve", EXAMPLE), "--state"),
        (("serve", EXAMPLE, "--state", "STATE", "--demo", "--port", 0), "holds events already"),
        (("serve", EXAMPLE, "--state", "STATE", "--frozen", "90"), "has no unit"),
        (
            ("serve", EXAMPLE, "--state", "STATE", "--mqtt", "mqtt://me:word@127.0.0.1"),
            "COILFLOW_MQTT_PASSWORD",
        ),
        (("serve", EXAMPLE, "--state", "STATE", "--tls-cert", EXAMPLE / "coils.csv"), "cannot be used"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(cli, state, arguments, said):
    pytest.importorskip("fastapi")
    ended = cli(*(state if each == "STATE" else each for each in arguments))
    assert (ended.code, said in ended.err) == (2, True), ended.err
