"""The projection's figures: through a restart, in a what-if, and with margins."""

import asyncio

import pytest

import coilflow
from coilflow.formats.live.events import EventReader
from coilflow.platform.live.advice.overview import overview
from coilflow.platform.live.advice.what_if import what_if

from support.build import coil, line, scenario, stage
from support.live import EXAMPLE, Desk, event, in_service

QUEUE = scenario(
    [stage("roll", line("R")), stage("coat", line("C"))], [coil(f"c{n}", due=n + 5.0) for n in range(60)]
)


def seen(desk):
    return overview(desk.advisor.live, desk.advisor.policy)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("split", {"coil": "c9", "into": [{"coil": name, "weight_t": 5} for name in "xy"]}),
        ("rush", {"coils": [{"coil": "x", "order": "x", "weight_t": 5, "due": "2026-01-05T12:00"}]}),
    ],
)
def test_a_restart_has_the_plan_that_stood_and_not_that_of_the_last_checkpoint(tmp_path, kind, keys):
    desk = Desk(QUEUE, tmp_path, "look-ahead")
    desk.advisor.save(desk.advisor.checkpoint())
    desk.tell(kind, 0, **keys)
    again = Desk(QUEUE, tmp_path, "look-ahead")
    assert "x" in again.floor.agendas[1].slots
    assert seen(again) == seen(desk)


def test_pieces_take_their_coils_place_in_the_plan_before_any_repair(tmp_path):
    desk = Desk(QUEUE, tmp_path, "look-ahead")
    pieces = [{"coil": name, "weight_t": 5} for name in ("c9", "y")]
    (arrival,) = desk.intake.read([{"id": 1, "at": "now", "type": "split", "coil": "c9", "into": pieces}], "")
    before = [[*agenda.slots] for agenda in desk.floor.agendas]
    desk.advisor.live.apply(arrival.event, 0.0)
    for names in before:
        names.insert(names.index("c9") + 1, "y")
    assert [[*agenda.slots] for agenda in desk.floor.agendas] == before


def test_a_short_stop_is_blamed_only_by_the_coils_whose_wait_it_is(tmp_path):
    coils = [coil(f"c{n}", due=1.0 + n) for n in range(90)]
    desk = Desk(scenario([stage("coat", line("C"))], coils), tmp_path)
    desk.tell("breakdown", 0, line="C", duration="90min")
    desk.tell("update", 0, coil="c89", set={"priority": 2})
    why = {risk.order: risk.late_coils[0].why for risk in seen(desk).at_risk}
    assert why["c0"] == "Waits for C, which is down"
    assert why["c89"] == "Waits 4 days for C, behind 89 coils"


@pytest.mark.slow
def test_a_what_if_gives_the_same_answer_again_and_once_it_is_committed(tmp_path):
    pytest.importorskip("prometheus_client")
    works = coilflow.load("tinplate-week")
    stop = {"type": "breakdown", "line": "CO5", "duration": "8h"}

    async def tried():
        async with in_service(tmp_path, policy="look-ahead", scenario=works) as service:

            async def tell(minutes, **keys):
                item = {"id": f"{minutes} {keys}", "at": works.clock.stamp(minutes / 60), "type": "tick"}
                await service.store(await service.read([item | keys], "test"))
                await service.current(None)

            answers = []
            for minutes in range(3):
                await tell(minutes)
                answers.append(await service.what_if(await service.read([{"id": 1, "at": "now"} | stop], "")))
            await tell(2, **stop)
            return answers, await service.overview(), service.advice

    answers, committed, advice = asyncio.run(tried())
    changes = [each.after.overview.lateness_cost - each.before.overview.lateness_cost for each in answers]
    assert [each.plans for each in answers] == [answers[0].plans] * 3
    assert changes == pytest.approx([changes[0]] * 3, abs=0.01 * committed.lateness_cost)
    assert (committed, advice.lines) == (answers[-1].after.overview, answers[-1].after.lines)


def test_a_tried_plan_is_dropped_when_other_news_comes_first(tmp_path):
    pytest.importorskip("prometheus_client")
    stop = event("breakdown", 0, line="CO1", duration="9h")

    async def tried():
        async with in_service(tmp_path, policy="look-ahead") as service:
            await service.current(None)
            await service.what_if(await service.read([stop], ""))
            urgent = {"coil": "N", "order": "N", "weight_t": 9, "width_mm": 1200, "next_stage": "coating"}
            await service.store(await service.read([event("rush", 0, coils=[urgent]), stop], ""))
            await service.current(None)
            return service.advisor.live.floor.agendas[1].published

    assert "N" in asyncio.run(tried())


@pytest.fixture
def earning(tmp_path):
    """C takes an hour for a coil, and must not stop."""
    own = {"name": "C", "tonnes_per_hour": 10, "cost_per_t": 3, "last_coil": {"width_mm": 900}}
    own["continuous"] = {"idle_cost": 100, "stop_cost": 1000, "bridge": "10min"}
    (tmp_path / "coils.csv").write_text(
        "coil,order,weight_t,due\na,a,10,2026-03-02T07:00\nb,b,10,2026-03-02T08:00\n"
    )
    (tmp_path / "scenario.yaml").write_text(
        "format: 1\nname: earning\nstart: 2026-03-02T06:00\nhorizon: 3d\nperiod: 1h\ncoils: coils.csv\n"
        f"margin_per_t: 50\nlateness_cost: 2\nstages: [{{name: coat, lines: [{own}]}}]\n"
    )
    return coilflow.load(tmp_path / "scenario.yaml")


def test_a_what_if_gives_the_contribution_with_outages_and_processing(earning, tmp_path):
    desk = Desk(earning, tmp_path / "state")
    stop = desk.intake.read([event("breakdown", 0, line="C", duration="3h")], "")
    answer = what_if(earning, desk.advisor.live.state(), desk.advisor.policy, stop)
    before, after = answer.before.overview, answer.after.overview
    assert (before.margin, before.processing_cost, before.outage_cost) == (20 * 50, 20 * 3, 0)
    assert before.contribution == pytest.approx(1000 - 60)
    assert after.outage_cost == pytest.approx(3 * 100 + 1000)
    assert after.contribution == pytest.approx(1000 - 60 - 1300 - 20 * 3 * 2)  # 20 t are 3 h late


def test_a_site_without_margins_has_no_contribution_until_a_coil_brings_one(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    assert (seen(desk).margin, seen(desk).contribution) == (None, None)
    desk.tell("update", 0, coil="B1", set={"margin_per_t": 10})
    assert seen(desk).margin == pytest.approx(200)


def test_a_margin_comes_with_a_rush_an_update_or_a_snapshot_and_outlasts_a_restart(earning, tmp_path):
    def margins(desk):
        return {name: earning.margin_of(each.coil) for name, each in desk.floor.open.items()}

    desk = Desk(earning, tmp_path / "state")
    rows = {name: {"coil": name, "order": name, "weight_t": 10} for name in "abr"}
    desk.tell("rush", 0, coils=[rows["r"] | {"margin_per_t": 80}, rows["b"] | {"margin_per_t": 0}])
    desk.tell("update", 0, order="a", set={"margin_per_t": -5})
    desk.tell("snapshot", 0, coils=[*rows.values()])
    assert (margins(desk), desk.flagged) == ({"a": -5, "b": 0, "r": 80}, {})
    desk.tell(
        "snapshot",
        0,
        coils=[row | {"margin_per_t": {"b": 70, "r": 80}.get(name)} for name, row in rows.items()],
    )
    assert [each.detail for each in desk.advisor.notices.snapshots[-1].differences] == [
        "margin_per_t from -5 to blank",
        "margin_per_t from 0 to 70",
    ]
    desk.tell("split", 0, coil="r", into=[{"coil": "s", "weight_t": 5}, {"coil": "t", "weight_t": 5}])
    assert margins(Desk(earning, tmp_path / "state")) == {"a": 50, "b": 70, "s": 80, "t": 80}


def test_a_margin_in_a_plants_file_is_read_as_a_number(earning):
    from coilflow.platform.live.web.uploads import rows_of

    table = b"coil;order;weight_t;margin_per_t\na;a;10,5;62,5\nb;b;10;\n"
    rows = rows_of(table, "coils.csv", EventReader(earning)).rows
    assert [row["margin_per_t"] for row in rows] == [62.5, ""]


def test_the_period_ends_neither_a_replay_nor_an_export(earning, tmp_path):
    Desk(earning, tmp_path / "state").tell("tick", 0.5)
    assert (
        len(coilflow.replay(earning, tmp_path / "state", policy="edd", levels="short").outcome.operations)
        == 2
    )
    assert coilflow.export(earning, tmp_path / "state", tmp_path / "now").period == float("inf")
