"""The live advisor on a works' floor: python benchmarks/live.py SCENARIO [PART ...]

Parts: latency, throughput, month (memory and restart), kills, fortnight (fed through PostgreSQL), follow.
With ../tools/audit.py two folders above the scenario, `follow` is audited too. All but `follow` talk to a
real `coilflow serve`. `fortnight` needs PostgreSQL's server and the extra `dev`.
"""

import argparse
import http.client
import json
import os
import re
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import psutil

import coilflow
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.api.result import Result
from coilflow.formats.drafts.files import write_new
from coilflow.formats.live.events import EventReader
from coilflow.formats.live.journal import Journal
from coilflow.formats.scenario.writing import coil_row, scenario_files
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice.advisor import Advisor
from coilflow.platform.live.floor.follower import BEGINNING
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.live.floor.loading import names_in
from coilflow.platform.live.journal.intake import Intake
from coilflow.platform.live.sources.simulated_plant import obedient_plant

TOKEN = "benchmark"
SECONDS, SENDERS, JOURNAL = 10.0, 4, 100_000
OPTIONS = argparse.Namespace()


class Server:
    def __init__(self, scenario, state):
        command = [
            sys.executable,
            "-m",
            "coilflow",
            "serve",
            str(scenario),
            "--state",
            str(state),
            "--port",
            "0",
            *served_with(),
        ]
        self.began, self.connections = time.perf_counter(), threading.local()
        self.process = subprocess.Popen(
            command,
            env=os.environ | {"COILFLOW_TOKEN": TOKEN},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.port = int(re.search(rb":(\d+)/", self.process.stdout.readline())[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def call(self, path, events=None):
        if not hasattr(self.connections, "own"):
            self.connections.own = http.client.HTTPConnection("127.0.0.1", self.port)
        body = None if events is None else json.dumps(events).encode()
        self.connections.own.request(
            "POST" if body else "GET", path, body, {"Authorization": f"Bearer {TOKEN}"}
        )
        answer = self.connections.own.getresponse()
        text = answer.read().decode()
        if answer.status not in (200, 503):
            raise RuntimeError(text)
        return text if answer.status == 200 else None

    def advice(self):
        """Once it has taken in all that is stored."""
        total = json.loads(self.call("/api/events?limit=0"))["total"]
        while not (text := self.call("/api/advice")) or json.loads(text)["events"] < total:
            pass
        return json.loads(text)

    def metric(self, name):
        return float(re.search(rf"^{name} (\S+)", self.call("/metrics"), re.MULTILINE)[1])

    def megabytes(self):
        advisor = psutil.Process(self.process.pid)
        return sum(each.memory_info().rss for each in (advisor, *advisor.children())) / 2**20


@cache
def recording(source):
    """A week as auctions alone ran it. That plant ignores the advice, which is the harder case."""
    scenario = replace(coilflow.load(source), events=())
    operations = coilflow.run(scenario, policy="fifo", levels="short").outcome.operations
    moves = [(op.start, "started", op) for op in operations] + [(op.end, "finished", op) for op in operations]
    return scenario, sorted(moves, key=lambda move: move[:2])


def endless(source):
    """The week's events again and again, each time on new coils that a rush event brings."""
    scenario, moves = recording(source)
    clock, ids, period = scenario.clock, count(), moves[-1][0]
    for week in count():
        shift, mark = week * period, f"/{week}" if week else ""
        if week:
            coils = (
                replace(
                    c, name=c.name + mark, order=c.order + mark, release=c.release + shift, due=c.due + shift
                )
                for c in scenario.coils
            )
            rows = [coil_row(coil, clock) for coil in coils]
            yield {"id": next(ids), "at": clock.stamp(shift), "type": "rush", "coils": rows}
        for at, kind, op in moves:
            yield {
                "id": next(ids),
                "at": clock.stamp(at + shift),
                "type": kind,
                "line": op.line,
                "coil": op.coil + mark,
            }


def latency(source, folder):
    (scenario, _), chance, events = recording(source), Random(1), endless(source)
    busy = replace(scenario.planning, replan=replace(scenario.planning.replan, every=1 / 60))
    write_new(folder / "busy", scenario_files(replace(scenario, planning=busy), "It replans all the time."))
    seconds, replanning = [], 0
    with Server(folder / "busy", folder / "state") as server:
        server.advice()
        for number in range(OPTIONS.breakdowns):
            server.call("/api/events", list(islice(events, 10)))
            server.advice()
            time.sleep(chance.uniform(0.0, 0.3))
            replanning += server.metric("coilflow_replanning")
            line, began = chance.choice(list(scenario.site.lines)), time.perf_counter()
            server.call("/api/events", {"id": f"b{number}", "at": "now", "type": "breakdown", "line": line})
            assert server.advice()["lines"][line]["status"] == "down"
            seconds.append(time.perf_counter() - began)
            server.call("/api/events", {"id": f"r{number}", "at": "now", "type": "repaired", "line": line})
    worst = statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    note = f"median {statistics.median(seconds):.2f} s; {replanning:.0f} of {len(seconds)} met a replanning"
    return [("Advice after a breakdown, 95th percentile", "0.3 s", f"{worst:.2f} s", note)]


def throughput(source, folder):
    events = iter(list(islice(endless(source), 40_000)))
    with Server(source, folder) as server, ThreadPoolExecutor(SENDERS) as senders:
        server.advice()
        began = time.perf_counter()

        def send(_):
            while time.perf_counter() < began + SECONDS:
                server.call("/api/events", next(events))

        list(senders.map(send, range(SENDERS)))
        total, took = server.advice()["events"], time.perf_counter() - began
    note = f"one event a request from {SENDERS} senders, until the advice has taken in all {total:,}"
    return [("Events a second", "500", f"{total / took:,.0f}", note)]


def month(source, folder):
    events, memory, (scenario, moves) = endless(source), [], recording(source)
    weeks = -(-JOURNAL // len(moves))
    with Server(source, folder) as server:
        for _ in range(weeks):
            week = list(islice(events, len(moves) + 1))
            for first in range(0, len(week), 7000):
                server.call("/api/events", week[first : first + 7000])
                server.advice()
            while server.metric("coilflow_replanning"):
                time.sleep(0.2)
            memory.append(server.megabytes())
        server.call("/api/events", list(islice(events, 900)))
        before = server.advice()
    with Server(source, folder) as server:
        after, ready = server.advice(), time.perf_counter() - server.began
        server.call("/api/events", next(events))
        server.advice()
        fresh = time.perf_counter() - server.began
    floors = [
        {name: (x["status"], x["running"]) for name, x in each["lines"].items()} for each in (before, after)
    ]
    note = f"new advice after {fresh:.1f} s; floor {'unchanged' if floors[0] == floors[1] else 'CHANGED'}"
    return [
        (
            f"Memory over {weeks * moves[-1][0] / 24:.0f} days",
            "flat",
            ", ".join(f"{each:.0f}" for each in memory) + " MB",
            f"with the planning process, after each {len(scenario.coils):,} coils",
        ),
        (f"Restart on {after['events']:,} events", "10 s", f"{ready:.1f} s", note),
    ]


def kills(source, folder):
    scenario, _ = recording(source)
    events, chance, acknowledged, unanswered, lost = endless(source), Random(2), [], None, 0
    for number in range(OPTIONS.kills):
        with Server(source, folder) as server:
            if number % 4 == 0:  # these kills meet rounds, plans and snapshots; the others a start
                server.advice()
            lost += max(0, len(acknowledged) - json.loads(server.call("/api/events?limit=0"))["total"])
            killer = threading.Timer(chance.uniform(0.0, 0.5), server.process.kill)
            killer.start()
            with suppress(OSError, http.client.HTTPException):
                while True:  # a sender repeats what was not answered
                    unanswered = unanswered or list(islice(events, chance.randint(1, 3)))
                    server.call("/api/events", unanswered)
                    acknowledged += [event["id"] for event in unanswered]
                    unanswered = None
            killer.join()
    with Server(source, folder) as server:
        ids = [event["id"] for event in json.loads(server.call("/api/events?limit=10000000"))["events"]]
        running = {
            name: {each["coil"] for each in x["running"]} for name, x in server.advice()["lines"].items()
        }
    live = LiveFloor(scenario)
    for (hours, _), _, event in Journal(folder).in_time(BEGINNING, 2**62):
        live.apply(event, hours)
    same = running == {
        name: {coil for load in line.running for coil in names_in(load)}
        for name, line in live.floor.lines.items()
    }
    note = f"of {len(acknowledged):,} acknowledged; floor {'as' if same else 'NOT as'} without a kill"
    found = f"{max(lost, len(set(acknowledged) - set(ids)))} lost, {len(ids) - len(set(ids))} doubled"
    return [(f"{OPTIONS.kills} kills at random moments", "0, 0", found, note)]


def follow(source, folder):
    scenario, journal = coilflow.load(source), Journal(folder, create=True, flush=False)
    intake = Intake(scenario, journal, EventReader(scenario))
    advisor = Advisor(scenario, journal, policy_named(OPTIONS.policy), Levels.named(OPTIONS.levels))
    advisor.shown = 0  # the plant acts on firm advice alone, and wording the rest takes most of the time

    def exchange(events):
        intake.store(intake.read(events, "simulator"))
        return advisor.advise()

    works = obedient_plant(scenario, exchange)
    while works.running:
        works.step()
    live, run = Result(works.outcome()), coilflow.run(scenario, policy=OPTIONS.policy, levels=OPTIONS.levels)
    note = f"{live.kpis['cost']:,.0f} against {run.kpis['cost']:,.0f}; {live.kpis['coils_unfinished']} left"
    if (audit := Path(source).resolve().parent.parent / "tools" / "audit.py").exists():
        command = [sys.executable, "-B", audit, source, live.save(folder / "out", report=False)]
        note += (
            f"; {json.loads(subprocess.run(command, capture_output=True).stdout)['fault_count']} audit faults"
        )
    return [
        (
            "Cost of following the advice, over `run`",
            "1.05",
            f"{live.kpis['cost'] / run.kpis['cost']:.3f}",
            note,
        )
    ]


def fortnight(source, folder):
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.mes import fed_through_postgres

    counts, wrong = fed_through_postgres(
        source, folder, 24 * OPTIONS.days, OPTIONS.restarts, options=served_with()
    )
    for each in wrong[:20]:
        print(*each, file=sys.stderr)
    figure = (
        f"Coils unlike the true floor in {OPTIONS.days} days, with {OPTIONS.restarts} restarts of each side"
    )
    return [(figure, "0", f"{len(wrong)}", "; ".join(f"{name}: {count:,}" for name, count in counts.items()))]


def served_with():
    return ["--policy", OPTIONS.policy, "--levels", OPTIONS.levels]


def main():
    parts = {part.__name__: part for part in (latency, throughput, month, kills, fortnight, follow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--policy", default=DEFAULT, help="of the advisor")
    parser.add_argument("--levels", default="long,mid,short")
    for name, default in {"breakdowns": 100, "kills": 200, "days": 14, "restarts": 10}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.parse_args(namespace=OPTIONS)
    if unknown := set(OPTIONS.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}")
    print("| Figure | Target | Measured | Note |\n|---|---|---|---|", flush=True)
    for name in OPTIONS.parts or parts:
        with TemporaryDirectory() as folder:
            for row in parts[name](OPTIONS.scenario, Path(folder)):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
