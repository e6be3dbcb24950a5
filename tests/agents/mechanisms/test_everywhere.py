"""The examples in simulation, over XMPP and live."""

import pytest

import coilflow
from coilflow.agents.mechanisms.ledger import balance_of
from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown
from coilflow.model.site import Transport

from support.build import coil, line, scenario, stage
from support.lab import WIDTH
from support.live import Desk
from support.mechanisms import EXAMPLES, bundling, example, valued
from support.runs import run
from support.xmpp import agents_in_threads, embedded, finish, works_over

WORKS = scenario(
    [stage("s", line("K", rules=WIDTH), line("L")), stage("t", line("F", batch=Batch(max_coils=3, cycle=3)))],
    [
        coil(f"C{n}", order=f"O{n % 3}", width=float(n * 37 % 100), due=n + 3, worth=100.0 + n)
        for n in range(7)
    ],
    [Breakdown(1.02, "K", 1)],
    transport=Transport(vehicles=2, trip=0.05),
    horizon=48,
)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_finishes_its_coils_within_the_rules(name):
    result = coilflow.run(WORKS, policy=example(name), levels="short", bids=True)
    assert (result.kpis["coils_finished"], result.kpis["warnings"]) == (7, [])
    assert not list(faults(result.outcome)) and result.kpis["revenue"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_gives_the_same_awards_over_xmpp(name, monkeypatch):
    server = embedded().used(monkeypatch)
    with (
        agents_in_threads(WORKS, server, "plants", policy=example(name)),
        agents_in_threads(WORKS, server, "coils", policy=example(name)),
        works_over(server, WORKS, example(name), threads=()) as works,
    ):
        assert finish(works).awards == run(WORKS, example(name)).awards
        assert not works.runtime.log.complaints


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_advises_live_what_it_would_run(name, tmp_path):
    first = {each.line: each.coil for each in reversed(run(WORKS, example(name)).awards)}
    desk = Desk(WORKS, tmp_path, example(name))
    desk.advisor.advise(now=run(WORKS, example(name)).awards[0].time)
    assert desk.floor.lines["K"].tail.name == first["K"]


def test_a_live_balance_survives_a_late_event_and_a_restart(tmp_path):
    mechanism = valued(funds=lambda *_: 150)
    works = scenario([stage("s", line("K")), stage("t", line("L"), wait=5)], [coil("A", worth=100.0)])

    def balance(desk):
        return balance_of(mechanism, desk.floor.coils["A"].coil, desk.floor)

    desk = Desk(works, tmp_path, mechanism)
    desk.tell("started", 0.1, coil="A", line="K")
    desk.tell("finished", 1.1, coil="A", line="K")
    assert balance(desk) == 50
    desk.tell("breakdown", 0.5, line="L")
    assert balance(desk) == 50
    desk.journal.close()
    assert balance(Desk(works, tmp_path, mechanism)) == 50


def test_a_live_lot_holds_over_a_restart(tmp_path):
    mechanism = bundling({"A": {"AB": 90}})
    works = scenario(
        [stage("s", line("K"))], [coil(n, worth=w) for n, w in zip("ABC", (1.0, 1.0, 50.0), strict=True)]
    )
    desk = Desk(works, tmp_path, mechanism)
    desk.tell("started", 0.1, coil="A", line="K")
    desk.journal.close()
    again = Desk(works, tmp_path, mechanism)
    again.tell("finished", 1.1, coil="A", line="K")
    assert again.next("K") == ["B", "C"]
