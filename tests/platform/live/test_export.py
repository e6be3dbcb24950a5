"""An export goes on from the floor as it stands."""

import pytest

import coilflow

from support.live import Desk, event


def exported(tmp_path, line, events):
    built = coilflow.ScenarioBuilder(start="2026-03-02T06:00", horizon="5d")
    built.add_stage("annealing")
    built.add_line("annealing", "L", **line)
    for number in range(1, 6):
        built.add_coil(f"C{number}", f"O{number}", 20, due="2026-03-03T23:00")
    Desk(built.build(), tmp_path / "state").exchange(events)
    coilflow.export(built.build(), tmp_path / "state", tmp_path / "now")
    return coilflow.run(tmp_path / "now", policy="fifo", levels="short").outcome


@pytest.mark.parametrize("second", ["C2", "unknown"])
def test_busy_bases_stay_busy(tmp_path, second):
    events = [event("started", 0, coil=coil, line="L", batch=coil) for coil in ("C1", second)]
    furnace = {"batch": {"bases": 3, "max_coils": 1, "cycle": "40h"}}
    outcome = exported(tmp_path, furnace, [*events, event("tick", 60)])
    assert [each.end for each in outcome.operations][:5] == [39, 39, 40, 79, 79]


def test_a_running_coil_wears_the_rolls_once_and_waits_out_a_breakdown(tmp_path):
    mill = {"tonnes_per_hour": 10, "rolls": {"max_t": 70, "rolled_t": 10, "cost": 1}}
    events = [event("started", 0, coil="C1", line="L"), event("breakdown", 30, line="L", duration="2h")]
    outcome = exported(tmp_path, mill, [*events, event("tick", 60)])
    assert [(each.end, each.rolls) for each in outcome.operations][:4] == [(3, 0), (5, 0), (7, 0), (9, 1)]
