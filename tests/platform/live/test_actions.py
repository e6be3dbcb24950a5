"""An operator's actions, on the example with rolls on CO1."""

import asyncio
import threading
from contextlib import asynccontextmanager

import pytest

import coilflow
from coilflow.formats.live.events import sent_action
from coilflow.model.findings import InputError
from coilflow.platform.live.shadow.plant_record import plant_record

from support.live import Desk, event, in_service, with_rolls

pytest.importorskip("fastapi")
pytest.importorskip("prometheus_client")
NEW_ROLLS = {"type": "roll_change", "line": "CO1"}


def start(coil, line="CO1"):
    return {"type": "started", "coil": coil, "line": line}


class Operator:
    def __init__(self, service):
        from coilflow.platform.live.web.actions import Actions

        self.service = service
        self.actions = Actions(service, service.intake.journal)

    async def send(self, id_, *events):
        return await self.actions.send(sent_action([{"id": id_, "events": [*events]}]), "desk")

    async def act(self, id_, *events):
        while (outcome := await self.send(id_, *events)).status == "pending":
            pass
        return outcome

    async def feed(self, *events):
        await self.service.store(await self.service.read([*events], "mes", operator=True))
        await self.service.current(None)

    @property
    def line(self):
        """What runs on CO1, and the tonnes on its rolls."""
        own = self.service.advice.lines["CO1"]
        return [each.coil for each in own.running], own.rolls.rolled_t


@pytest.fixture
def works(tmp_path):
    return coilflow.load(with_rolls(tmp_path / "works"))


@pytest.fixture
def at_work(works, tmp_path):
    @asynccontextmanager
    async def started():
        async with in_service(tmp_path / "state", scenario=works) as service:
            yield Operator(service)

    return started


def test_an_action_counts_once_however_often_it_is_sent_even_after_a_restart(at_work):
    async def tried():
        async with at_work() as operator:
            outcomes = await asyncio.gather(*(operator.act("a", NEW_ROLLS, start("A1")) for _ in range(3)))
        async with at_work() as operator:
            outcomes.append(await operator.act("a", NEW_ROLLS, start("A1")))
            assert (operator.service.intake.total, operator.line) == (2, (["A1"], 20))
            with pytest.raises(InputError, match="different action"):
                await operator.act("a", start("A2"))
        return [(each.status, each.events) for each in outcomes]

    assert asyncio.run(tried()) == [("done", ["a/1", "a/2"])] * 4


def test_of_two_taps_with_their_own_ids_the_second_is_refused_whole(at_work):
    async def tried():
        async with at_work() as operator:
            await operator.act("first", NEW_ROLLS, start("A1"))
            again = await operator.act("again", NEW_ROLLS, start("A1"))
            assert (again.reason, again.finish_first) == ("A1 is running on CO1 already", [])
            following = await operator.act("next", start("A2"))
            assert (following.status, following.reason) == ("refused", "CO1 is still running A1")
            assert (operator.service.intake.total, operator.line) == (2, (["A1"], 20))

            meant = await operator.act("meant", *following.finish_first, start("A2"))
            assert (meant.status, operator.line) == ("done", (["A2"], 40))
            assert meant.warnings == ["A1 ran for only 1 min on CO1, and needs 30 min"]
            await operator.act("over", {"type": "finished", "coil": "A2", "line": "CO1"})
            await operator.act("other", start("B1"))
            await operator.act("back", {"type": "void", "event": "other/1"})
            assert (await operator.act("next", start("A2"))).reason == following.reason  # a delayed copy

    asyncio.run(tried())


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([start("B1")], "B1 is held (Edge damage), and must be released first"),
        ([{"type": "pin", "coil": "B1", "line": "CO1"}], "B1 is held"),
        ([start("D1")], "D1 is not in the warehouse of CO1"),
        ([start("C1")], "C1 is not in the warehouse of CO1"),
        ([NEW_ROLLS, start("Z9")], "unknown coil 'Z9'"),
        ([{"type": "finished", "coil": "A1", "line": "CO1"}], "A1 is not running on CO1"),
        ([{"type": "scrap", "coil": "Z9"}], "unknown coil 'Z9'"),
        ([{"type": "rework", "coil": "D1", "stage": "coating"}], "D1 is still at annealing"),
        ([{"type": "split", "coil": "A1", "into": [{"coil": "a", "weight_t": 1}]}], "the pieces weigh 1 t"),
        ([{"type": "split", "coil": "A1", "into": [{"coil": "a", "weight_t": 30}]}], "the pieces weigh 30 t"),
        ([{"type": "update", "coil": "A1", "set": {"widht_mm": 9}}], "Did you mean 'width_mm'"),
        ([{"type": "void", "event": "nothing"}], "no such event"),
    ],
)
def test_what_does_not_fit_the_floor_is_refused_and_leaves_no_trace(at_work, events, reason):
    async def tried():
        async with at_work() as operator:
            await operator.feed(
                event("hold", 0, coil="B1", reason="Edge damage"), event("tick", 0) | start("C1", "CO2")
            )
            outcome = await operator.act("a", *events)
            assert (outcome.status, operator.service.intake.total) == ("refused", 2)
            assert reason in outcome.reason

    asyncio.run(tried())


def test_an_overview_that_stands_for_a_while_gives_way_to_an_action(at_work, monkeypatch):
    monkeypatch.setattr("coilflow.platform.live.service.RESTING", 1e9)

    async def tried():
        async with at_work() as operator:
            await operator.feed(event("tick", 1))
            standing = await operator.service.overview(fresh=False)
            await operator.feed(event("tick", 2))
            assert await operator.service.overview(fresh=False) is standing
            await operator.act("a", {"type": "hold", "coil": "A1"})
            return await operator.service.overview(fresh=False)

    assert [each.coil for each in asyncio.run(tried()).marked] == ["A1"]


def test_a_batch_line_takes_a_start_on_a_free_base_only(at_work):
    async def tried():
        async with at_work() as operator:
            assert (await operator.act("a", start("D1", "BA1"), start("D2", "BA1"))).status == "done"
            await operator.feed(event("tick", 60))
            assert (await operator.act("b", start("E1", "BA1"))).status == "done"
            await operator.feed(event("tick", 120))
            return await operator.act("c", start("E2", "BA1"))

    assert [each["coil"] for each in asyncio.run(tried()).finish_first] == ["D1", "D2"]


def test_a_void_of_one_part_takes_back_the_whole_action_and_can_be_undone(at_work):
    async def tried():
        async with at_work() as operator:
            await operator.act("a", NEW_ROLLS, start("A1"))
            await operator.feed(event("tick", 1))
            voided = await operator.act("v", {"type": "void", "event": "a/2"})
            assert (len(voided.events), operator.line) == (2, ([], 35))
            assert "void already" in (await operator.act("w", {"type": "void", "event": "a/1"})).reason
            await operator.act("u", {"type": "void", "event": "v/1"})
            assert operator.line == (["A1"], 20)

    asyncio.run(tried())


def test_a_late_event_that_spoils_one_part_sets_all_aside(at_work, works, tmp_path):
    async def tried():
        async with at_work() as operator:
            await operator.feed(event("tick", 10))
            await operator.act("a", NEW_ROLLS, start("A1"))
            await operator.feed(event("tick", 9) | start("A1"))
            assert operator.line == (["A1"], 20)
            assert [each.id for each in operator.service.aside] == ["a/1", "a/2"]
            return await operator.act("a", NEW_ROLLS, start("A1"))

    assert asyncio.run(tried()).status == "refused"
    again = Desk(works, tmp_path / "state")
    assert (len(again.aside), plant_record(works, again.journal).roll_changes) == (2, {})


def test_while_the_advisor_is_busy_an_action_is_pending_and_then_judged_once(at_work, monkeypatch):
    monkeypatch.setattr("coilflow.platform.live.web.actions.PATIENCE", 0.05)
    free = threading.Event()

    async def tried():
        async with at_work() as operator:
            busy = operator.service._with_floor(free.wait)
            try:
                sent = [await operator.send(id_, {"type": "scrap", "coil": "A1"}) for id_ in "aab"]
            finally:
                free.set()
            await busy
            sent += [await operator.act(id_, {"type": "scrap", "coil": "A1"}) for id_ in "ab"]
            return [each.status for each in sent], operator.service.intake.total

    assert asyncio.run(tried()) == (["pending", "pending", "pending", "done", "refused"], 1)


@pytest.mark.parametrize(
    "action",
    [
        [],
        {"id": "a", "events": []},
        {"id": "a", "events": [{"id": "own", "type": "tick"}]},
        {"id": "a", "events": [{"type": "tick", "at": "now"}, {"type": "tick"}]},
    ],
)
def test_a_malformed_action_is_an_error(action):
    with pytest.raises(InputError, match="the action"):
        sent_action(action if isinstance(action, list) else [action])
