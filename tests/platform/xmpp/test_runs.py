"""Whole runs over XMPP."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

import coilflow
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import policy_named
from coilflow.model.events import Rush
from coilflow.model.findings import InputError
from coilflow.platform.xmpp.policies import name_for_others, packed, policy_of_run

from support.build import coil, line, scenario, stage
from support.runs import run
from support.shared import SHARED, needs_shared
from support.xmpp import ROOT, agents_in_threads, embedded, finish, wait_for, works_over

on_linux = pytest.mark.skipif(not Path("/proc/self/net/tcp").exists(), reason="it reads /proc")


def children_of(pid):
    children = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "stat").read_text().rpartition(")")[2].split()[1] == str(pid):
                children.append(int(process.name))
        except OSError:
            continue
    return children


def sockets_of(pids, state):
    """The local addresses of these processes' TCP sockets, as the kernel writes them."""
    inodes = set()
    for fd in (fd for pid in pids for fd in Path(f"/proc/{pid}/fd").iterdir()):
        with suppress(FileNotFoundError):  # closed since it was listed
            inodes.add(fd.readlink().name.rpartition("[")[2][:-1])
    tables = (Path("/proc/self/net", name) for name in ("tcp", "tcp6"))
    rows = [row.split() for table in tables if table.exists() for row in table.read_text().splitlines()[1:]]
    return [row[1] for row in rows if row[3] == state and row[9] in inodes]


@needs_shared
@pytest.mark.slow
def test_the_small_scenario_gives_the_same_schedule_with_no_set_up(cli, tmp_path):
    options = [SHARED / "scenarios" / "small", "--policy", "paper", "--levels", "short", "--no-report"]
    for runtime in ("local", "xmpp"):
        assert cli("run", *options, "--runtime", runtime, "--out", tmp_path / runtime).code == 0
    for name in ("schedule.csv", "auctions.csv", "downtime.csv", "kpis.json"):
        assert (tmp_path / "xmpp" / name).read_text() == (tmp_path / "local" / name).read_text()


def test_coating_outage_gives_the_same_schedule_with_every_message_a_stanza_on_the_wire(monkeypatch):
    server, site = embedded().used(monkeypatch), coilflow.load("coating-outage")
    before = Counter(server.process.stanzas())
    with works_over(server, site, policy_named("look-ahead"), levels="mid,short") as works:
        outcome = finish(works)
    on_the_wire = Counter(server.process.stanzas()) - before
    local = run(site, "look-ahead", "mid,short")
    assert (outcome.operations, outcome.awards) == (local.operations, local.awards)
    logged = Counter()
    for envelope in (each for entry in works.runtime.log.minutes for each in entry.envelopes):
        accounts = {"coils" if to.startswith("coil/") else to for to in envelope.to}
        logged[type(envelope.message).__name__] += len(accounts)
    assert logged["Accept"] >= 23
    assert {kind: on_the_wire[kind] for kind in logged} == logged


def test_with_a_connection_per_coil_a_rush_coil_gets_one_too_and_the_schedule_is_the_same(monkeypatch):
    server, rush = embedded().used(monkeypatch), Rush(0.5, (coil("R", due=1.0, release=0.5),))
    site = scenario([stage("s", line("L"))], [coil("A"), coil("B"), coil("C")], [rush])
    before = server.process.stanzas().get("Invitation", 0)
    with works_over(server, site, connection_per_coil=True) as works:
        outcome = finish(works)
    assert outcome.awards == run(site, "paper").awards
    assert not works.runtime.log.complaints
    assert (
        server.process.stanzas()["Invitation"] - before == sum(award.bidders for award in outcome.awards) == 9
    )


@on_linux
def test_a_run_has_one_listener_on_loopback_and_leaves_no_process_after_ctrl_c(start, site_folder, tmp_path):
    options = ["--policy", "paper", "--levels", "short", "--speed", 60, "--out", tmp_path / "out"]
    running = start("run", site_folder, *options)
    children = wait_for(lambda: len(found := children_of(running.pid)) == 3 and found)
    wait_for(lambda: all(sockets_of([child], "01") for child in children))
    (listener,) = sockets_of([running.pid, *children], "0A")
    assert listener.startswith("0100007F:")
    os.kill(running.pid, signal.SIGINT)
    running.join(60)
    assert running.exitcode == 130
    assert not [child for child in children if Path(f"/proc/{child}").exists()]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_fault_of_the_policy_in_another_process_ends_the_run_with_its_place(server, site):
    class Faulty(Policy):
        def bid(self, bidder):
            return 1 / 0

    with (
        agents_in_threads(site, server, "coils", policy=Faulty()),
        works_over(server, site, threads=["plants"]) as works,
        pytest.raises(InputError, match=r"policy Faulty, coil C0, .*ZeroDivisionError"),
    ):
        finish(works)


def test_only_a_shipped_policy_travels_by_name_and_any_other_by_value_to_the_run_s_own_processes(tmp_path):
    assert policy_of_run(name_for_others(policy_named("paper:invited=30"))).invited == 30
    (tmp_path / "mine.py").write_text("import coilflow\nclass Mine(coilflow.Policy):\n    invited = 7\n")
    mine = policy_named(f"{tmp_path}/mine.py:Mine")
    assert name_for_others(mine) == name_for_others(type(policy_named("paper"))(invited=30)) == ""
    for name in ("", f"{tmp_path}/mine.py:Mine", "paper:Paper"):
        with pytest.raises(InputError, match="--policy"):
            policy_of_run(name)
    unpack = "import pickle, sys; print(pickle.load(sys.stdin.buffer).invited)"
    assert subprocess.check_output([sys.executable, "-c", unpack], input=packed(mine)).strip() == b"7"


def test_the_compose_file_s_commands_make_the_same_run_as_plain_processes(
    prosody, site, site_folder, start, cli
):
    def command(service):
        text = services[service]["command"].replace(
            "${SCENARIO:-coating-outage}", shlex.quote(str(site_folder))
        )
        text = text.replace("prosody:5222", f"127.0.0.1:{prosody.port}").replace(
            "domain works", "domain localhost"
        )
        return shlex.split(re.sub(r"\$\{\w+:-(.*?)}", r"\1", text))

    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
    listing, _, starting = command("prosody")[-1].partition(" | ")
    registered = [row.split()[0] for row in cli(*shlex.split(listing)[1:]).out.splitlines()]
    assert (starting, len(registered)) == (prosody.script.name, 10)
    processes = [start(*command(name)[1:], folder=prosody.folder) for name in services if name != "prosody"]
    for process in processes:
        process.join(180)
    assert [process.exitcode for process in processes] == [0, 0, 0, 0]
    figures = json.loads((prosody.folder / "results" / "run" / "kpis.json").read_text())
    assert figures == coilflow.run(site, policy="paper").kpis
