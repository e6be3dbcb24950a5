"""Processes that are killed, a server that restarts, and stanzas that should never have been sent."""

import json
import os
import signal
import threading
from collections import Counter
from contextlib import closing
from functools import partial

import pytest

from coilflow.agents import messages as say
from coilflow.agents.bookings import TransportAgent
from coilflow.analysis.faults import faults
from coilflow.model.findings import InputError
from coilflow.platform.xmpp.post import Post
from coilflow.platform.xmpp.runtime import XmppRuntime

from support.agents import Overheard, bookings
from support.runs import run
from support.xmpp import Outsider, agents_in_threads, finish, wait_for, works_over


@pytest.fixture
def in_mid_auction(monkeypatch):
    """Does something once, just after a plant has booked a vehicle in the run's second hour or later."""

    def arrange(plant, action):
        hold, pending = TransportAgent.hold, [action]

        def hold_and_act(agent, holder, *booking):
            hold(agent, holder, *booking)
            if holder == plant and agent.floor.now > 0.5 and pending:
                pending.pop()()

        monkeypatch.setattr(TransportAgent, "hold", hold_and_act)
        return pending

    return arrange


def assert_nothing_lost_or_booked(works, outcome):
    assert faults(outcome) == []
    assert Counter(operation.coil for operation in outcome.operations) == dict.fromkeys(outcome.coils, 2)
    assert works.history.awarded - len(outcome.awards) <= len(outcome.downtime)  # a stop can take one back
    assert not bookings(works.runtime)
    assert [round(warehouse.inbound, 6) for warehouse in works.floor.warehouses] == [0, 0]


def members(works):
    works.runtime.coordinator.listen(0.05)
    return works.runtime.coordinator.members.accounts


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_plant_that_fails_in_mid_auction_breaks_down_and_rejoins(
    server, site, site_folder, start, in_mid_auction, blow
):
    plant = start("agents", site_folder, "--line", "L", *server.options)
    with works_over(server, site, threads=["plant/M,plant/N", "coils"]) as works:

        def fail():
            os.kill(plant.pid, blow)
            if blow == signal.SIGSTOP:
                works.runtime.coordinator.members.allowed_silence = lambda host: (
                    0.5 if host == "plant.l" else 30
                )

        in_mid_auction("plant/L", fail)
        while works.env.now < 4:
            works.step()
        assert works.floor.lines["L"].stops == {"breakdown": None}
        assert not bookings(works.runtime)
        works.runtime.coordinator.members.allowed_silence = lambda host: 30
        plant.kill()
        plant = start("agents", site_folder, "--line", "L", *server.options)
        wait_for(lambda: "plant.l" in members(works))
        outcome = finish(works)
    assert_nothing_lost_or_booked(works, outcome)
    (stop,) = outcome.downtime
    assert (stop.line, stop.cause, stop.start, stop.end) == ("L", "breakdown", pytest.approx(1.0), 4.0)
    starts = {line: [op.start for op in outcome.operations if op.line == line] for line in "LM"}
    assert sum(stop.start < start < stop.end for start in starts["M"]) == 3
    assert max(starts["L"]) > stop.end
    plant.join(60)
    assert plant.exitcode == 0


def test_the_clock_waits_for_the_only_line_that_can_go_on(server, site, site_folder, start, in_mid_auction):
    plants = [start("agents", site_folder, "--line", "N", *server.options)]

    def replace_it():
        plants[0].kill()
        plants[0].join()
        threading.Timer(1.5, start, ("agents", site_folder, "--line", "N", *server.options)).start()

    in_mid_auction("plant/N", replace_it)
    with works_over(server, site, threads=["plant/L,plant/M", "coils"]) as works:
        outcome = finish(works)
    assert_nothing_lost_or_booked(works, outcome)
    assert [stop.line for stop in outcome.downtime] == ["N"]


def test_on_a_real_floor_a_line_is_stopped_while_its_agent_is_away(server, site):
    xmpp = server.xmpp(remote=["plants", "coils"])
    with agents_in_threads(site, server, "plant/M,plant/N", "coils"):
        agents = Overheard(site, runtime=partial(XmppRuntime, scenario=site, xmpp=xmpp))
        stops = agents.runtime.floor.lines["L"].stops
        with closing(agents.runtime):
            with agents_in_threads(site, server, "plant/L"):
                agents.settle()
            wait_for(lambda: stops == {"no agent": None}, agents.settle)
            with agents_in_threads(site, server, "plant/L"):
                wait_for(lambda: not stops, agents.settle)


def test_work_resumes_when_the_killed_coil_process_is_back(server, site, site_folder, start, in_mid_auction):
    command = ("agents", site_folder, "--role", "coils", *server.options)
    coils = start(*command)
    pending = in_mid_auction("plant/M", lambda: (coils.kill(), coils.join(), start(*command)))
    with works_over(server, site, threads=["plants"]) as works:
        outcome = finish(works)
    assert not pending
    assert_nothing_lost_or_booked(works, outcome)
    assert not outcome.downtime


def test_a_run_says_who_did_not_come_back(server, site, site_folder, start, in_mid_auction):
    coils = start("agents", site_folder, "--role", "coils", *server.options)
    with works_over(server, site, threads=["plants"]) as works:
        in_mid_auction("plant/M", lambda: (coils.kill(), vars(works.runtime.xmpp).update(wait=2)))
        with pytest.raises(InputError, match="did not join within 2 s: coils"):
            finish(works)


@pytest.mark.parametrize("gently", [False, True], ids=["killed", "stopped"])
def test_work_resumes_after_the_server_restarts_and_no_line_breaks_down(
    prosody, site, in_mid_auction, gently
):
    pending = in_mid_auction("plant/L", lambda: (prosody.stop(gently), prosody.start()))
    with works_over(prosody, site) as works:
        outcome = finish(works)
    assert not pending
    assert_nothing_lost_or_booked(works, outcome)
    assert not outcome.downtime


def test_stanzas_that_come_twice_late_or_out_of_order_change_nothing(server, site, monkeypatch):
    flush, earlier = Post.flush, {}

    def flush_in_disorder(post):
        for account, stanzas in post._outgoing.items():
            between_agents = [each for each in stanzas if '"sender"' in each]
            others = [each for each in stanzas if each not in between_agents]
            stanzas[:] = [*between_agents[::-1], *earlier.get(account, ()), *others]
            earlier[account] = [each for each in between_agents if '"Complaint"' not in each]
        flush(post)

    monkeypatch.setattr(Post, "flush", flush_in_disorder)
    with works_over(server, site) as works:
        outcome = finish(works)
    assert outcome.operations == run(site, "paper").operations
    assert {complaint.cause for *_, complaint in works.runtime.log.complaints} == {"it has come before"}


def test_after_a_lost_stanza_the_agents_start_over(server, site, monkeypatch):
    add, lost = Post.add, []

    def lose_an_acceptance(post, sender, receiver, body, extra=""):
        if not lost and '"type":"Accept"' in body:
            lost.append(body)
            works.runtime.coordinator.members.allowed_silence = lambda host: 30
            vars(works.runtime.xmpp)["timeout"] = 0.2
        else:
            if lost and '"type":"Begin"' in body:
                vars(works.runtime.xmpp)["timeout"] = 30
            add(post, sender, receiver, body, extra)

    with works_over(server, site) as works:
        monkeypatch.setattr(Post, "add", lose_an_acceptance)
        outcome = finish(works)
    assert lost
    assert_nothing_lost_or_booked(works, outcome)


def test_what_is_malformed_oversized_or_from_the_wrong_account_is_logged_and_changes_nothing(server, site):
    def message(sender, to, kind, **content):
        return {"sender": sender, "to": [to], "type": kind, "content": content}

    stamp = {"stamp": {"epoch": "0", "number": 1}}
    award = {"type": "Awarded", "at": 1, "line": "L", "awards": []}
    bad = [
        ("plant.l", "hello there", "not JSON"),
        ("plant.l", json.dumps({"version": 2}), "version 1"),
        ("coils", "x" * 100_000, "longer than"),
        ("transport", message("visitor/desk", "transport", "Teleport"), "unknown type"),
        ("transport", message("visitor/desk", "transport", "BookVehicles", auction="x"), "lacks coils"),
        ("transport", message("plant/L", "transport", "BookVehicles", auction="x", coils=2), "does not own"),
        ("launcher", message("plant/L", "launcher", "Report", fact=award), "does not own 'plant/L'"),
        (
            "plant.m",
            message("visitor/desk", "plant/M", "Bid", auction="M@0", amount=1e6),
            "no Bid is awaited",
        ),
        ("plant.m", {"type": "End", **stamp}, "may not send End"),
        (
            "launcher",
            {"type": "Failed", "content": {"place": "", "cause": ""}, **stamp},
            "may not send Failed",
        ),
        ("launcher", {"type": "Hello", "content": {"host": "plant.l"}}, "has no role"),
        ("coils", {"type": "Part", "content": {"number": 1, "of": 2, "text": ""}}, "in parts"),
    ]
    with works_over(server, site) as works, Outsider(server, "visitor.desk") as outsider:
        works.step()
        log = works.runtime.log
        for count, (account, body, cause) in enumerate(bad, 1):
            outsider.send(account, body)
            wait_for(lambda count=count: log.complaint_count == count, works.runtime.settle)
            assert log.complaints[-1][2] == say.Complaint(
                "a stanza from visitor.desk", log.complaints[-1][2].cause
            )
            assert cause in log.complaints[-1][2].cause
        outcome = finish(works)
    assert outcome.operations == run(site, "paper").operations
