"""The live advisor for tests: `Desk` within this process and step by step, `Served` as a real process."""

import asyncio
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from itertools import count
from pathlib import Path

import coilflow
from coilflow.agents.policies.choice import policy_named
from coilflow.formats.live.events import EventReader
from coilflow.formats.live.journal import Journal
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice.advisor import Advisor
from coilflow.platform.live.journal.intake import Intake

EXAMPLE = Path(__file__).parents[2] / "examples" / "live"
TOKEN = "token-of-the-tests"
PATIENCE = 120
_numbers = count(1)


def event(kind, minutes, **keys):
    """For the example scenario."""
    at = f"2026-03-02T{6 + minutes // 60:02}:{minutes % 60:02}"
    return {"id": f"e{next(_numbers)}", "at": at, "type": kind, **keys}


def with_rolls(folder):
    """A copy of the example in which the rolls of CO1 must be changed before its first coil."""
    shutil.copytree(EXAMPLE, folder)
    rolls = "name: CO1, rolls: {max_t: 50, rolled_t: 35, time: 10min},"
    (folder / "scenario.yaml").write_text(
        (EXAMPLE / "scenario.yaml").read_text().replace("name: CO1,", rolls)
    )
    return folder


def eventually(probe):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Desk:
    def __init__(self, scenario, folder, policy="edd", levels="short", **options):
        folder.mkdir(exist_ok=True)
        self.scenario, self.journal = scenario, Journal(folder, create=True, flush=False)
        self.intake = Intake(scenario, self.journal, EventReader(scenario))
        self.advisor = Advisor(scenario, self.journal, policy_named(policy), Levels.named(levels), **options)
        self.advice = self.advisor.resume() or self.advisor.advise()

    @property
    def floor(self):
        return self.advisor.live.floor

    @property
    def aside(self):
        return [entry.reason for entry in self.advisor.notices.aside]

    @property
    def flagged(self):
        return {entry.id: entry.reason for entry in self.advisor.notices.flagged}

    def where(self, coil):
        """The line that it runs on, the stage that it waits for, or nothing."""
        status = self.floor.open.get(coil)
        on = [name for name in self.advice.lines if coil in self.running(name)]
        return status and (on[0] if on else self.floor.site.stages[status.stage].name)

    def exchange(self, events):
        self.intake.store(self.intake.read(events, "test", operator=True))
        self.advice = self.advisor.advise()
        return self.advice

    def tell(self, kind, hours, **keys):
        at = self.scenario.clock.stamp(hours)
        return self.exchange([{"id": f"e{next(_numbers)}", "at": at, "type": kind, **keys}])

    def next(self, line):
        return [each.coil for each in self.advice.lines[line].next]

    def running(self, line):
        return [each.coil for each in self.advice.lines[line].running]


@asynccontextmanager
async def in_service(folder, *links, policy="edd", scenario=None):
    """The example's advisor and its links in the caller's event loop, with no HTTP."""
    from coilflow.platform.live.service import Service

    folder.mkdir(exist_ok=True)
    example, journal = scenario or coilflow.load(EXAMPLE), Journal(folder, create=True, flush=False)
    advisor = Advisor(example, journal, policy_named(policy), Levels.named("short"))
    service = Service(Intake(example, journal, EventReader(example)), advisor, 1.0)
    tasks = [asyncio.create_task(work) for work in (service.run(), *(link.run(service) for link in links))]
    try:
        yield service
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        service.close()


async def soon(probe):
    async with asyncio.timeout(PATIENCE):
        while not probe():
            await asyncio.sleep(0.02)


def certificate(folder, name, alias="IP:127.0.0.1"):
    """Signed by itself. Returns its file and that of its key."""
    files = folder / f"{name}.pem", folder / f"{name}-key.pem"
    making = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -addext subjectAltName={alias}"
    subprocess.run([*making.split(), "-out", files[0], "-keyout", files[1]], check=True, capture_output=True)
    return files


class Served:
    """`with Served(state) as advisor:`. It listens on loopback, and is ready when the block begins."""

    def __init__(self, state, *options, scenario=EXAMPLE, environment=None, verify=True):
        import httpx

        own = {name: value for name, value in os.environ.items() if not name.startswith("COILFLOW_")}
        given = {"COILFLOW_TOKEN": TOKEN} if environment is None else environment
        arguments = ["serve", scenario, "--state", state, "--port", 0, "--policy", "edd", *options]
        self.log = Path(f"{state}.log")
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "coilflow", *map(str, arguments)]
            self.process = subprocess.Popen(command, env=own | given, stdout=log, stderr=log)
        self.http = httpx.Client(
            headers={"Authorization": f"Bearer {TOKEN}"}, timeout=PATIENCE, trust_env=False, verify=verify
        )

    def __enter__(self):
        try:
            self.url = self.http.base_url = eventually(self._address)[1]
            eventually(lambda: self.http.get("healthz").status_code == 200)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.http.close()

    def post(self, *events):
        return self.http.post("api/events", json=events[0] if len(events) == 1 else events)

    def advice(self):
        """Once it has taken in all that is stored."""
        total = self.get("events?limit=0")["total"]
        return eventually(lambda: (advice := self.get("advice"))["events"] >= total and advice)

    def get(self, route):
        return self.http.get(f"api/{route}").raise_for_status().json()

    def ids(self):
        return [each["id"] for each in self.get("events?limit=1000000")["events"]]

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"Console: (\S+/)", self.log.read_text())
