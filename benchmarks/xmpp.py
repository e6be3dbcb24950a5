"""Auctions a minute over XMPP, start-up included, and how soon work resumes after a failure.

Usage: python benchmarks/xmpp.py [--week [SCENARIO]] [--coils N]
The peer is the local runtime. The rows on Prosody need it on PATH.
"""

import argparse
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import fmean

import coilflow
from coilflow.agents.policies.paper import Paper
from coilflow.api.agents import xmpp_accounts
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works
from coilflow.platform.xmpp.runtime import XmppRuntime
from coilflow.platform.xmpp.settings import Xmpp

START_PROSODY = Path(__file__).parents[1] / "docker" / "start-prosody"
THIRTY = ("--policy", "paper:invited=30", "--levels", "short")
SITE = """
format: 1
name: crowd
start: 2026-01-05T06:00
horizon: 60d
coils: coils.csv
transport: {vehicles: 3, trip: 2min}
stages:
- name: coating
  lines:
  - {name: A, tonnes_per_hour: 40}
  - {name: B, tonnes_per_hour: 37}
  - {name: C, tonnes_per_hour: 43}
"""


def crowd(folder: Path, coils: int) -> Path:
    """All coils wait from the start, so nearly every auction has as many bidders as it invites."""
    folder.mkdir()
    (folder / "scenario.yaml").write_text(SITE)
    rows = (f"C{number},O{number // 4},{15 + number % 7}\n" for number in range(coils))
    (folder / "coils.csv").write_text("coil,order,weight_t\n" + "".join(rows))
    return folder


def timed(out: Path, *arguments: object) -> float:
    command = [
        sys.executable,
        "-m",
        "coilflow",
        "run",
        *map(str, arguments),
        "--no-report",
        "--out",
        str(out),
    ]
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def compare(
    title: str, scratch: Path, common: tuple[object, ...], ways: dict[str, tuple[object, ...]]
) -> None:
    local = timed(scratch / "local", *common)
    header, *rows = (row.split(",") for row in (scratch / "local" / "auctions.csv").read_text().splitlines())
    auctions = {row[header.index("auction")]: int(row[header.index("bidders")]) for row in rows}
    for way, options in ways.items():
        seconds = timed(scratch / "xmpp", *common, "--runtime", "xmpp", *options)
        same = len({(scratch / each / "schedule.csv").read_text() for each in ("local", "xmpp")}) == 1
        bidders = f"{fmean(auctions.values()):.1f}, {max(auctions.values())}"
        rate = f"{len(auctions) * 60 / seconds:,.0f}"
        cells = (title, way, len(auctions), bidders, f"{seconds:.1f}", rate, f"{seconds / local:.1f}", same)
        print("|", " | ".join(map(str, cells)), "|", flush=True)


class Prosody:
    def __init__(self, folder: Path, scenario: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.folder, self.port = folder, probe.getsockname()[1]
        self.xmpp = Xmpp(
            server=f"127.0.0.1:{self.port}", domain="localhost", ca_file=folder / "certificates/xmpp.pem"
        )
        self.options = (
            "--xmpp-server",
            self.xmpp.server,
            "--xmpp-domain",
            "localhost",
            "--xmpp-ca",
            self.xmpp.ca_file,
        )
        self.start("".join(f"{name} {password}\n" for name, password in xmpp_accounts(scenario).items()))

    def start(self, accounts: str = "") -> None:
        place = {"XMPP_PORT": str(self.port), "XMPP_INTERFACE": "127.0.0.1", "XMPP_DOMAIN": "localhost"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen([START_PROSODY], cwd=self.folder, env=os.environ | place, **pipes)
        with self.process.stdin as pipe:
            pipe.write(accounts.encode())
        while self.process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        sys.exit("Prosody did not start")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()


@contextmanager
def under_way(folder: Path, xmpp: Xmpp) -> Iterator[Works]:
    scenario = coilflow.load(folder)
    works = Works(
        scenario, Paper(), Levels.named("short"), 0, partial(XmppRuntime, scenario=scenario, xmpp=xmpp)
    )
    with closing(works.runtime):
        works.step()
        yield works


def seconds_to_next_award(works: Works, after: Callable[[], object]) -> float:
    after()
    began, awarded = time.perf_counter(), works.history.awarded
    while works.history.awarded == awarded:
        works.run_until(works.env.now + 0.05)
    return time.perf_counter() - began


def recoveries(big: Path, prosody: Prosody | None) -> Iterator[tuple[str, float]]:
    began = time.perf_counter()
    with under_way(big, prosody.xmpp if prosody else Xmpp()) as works:
        yield "Start with 2,000 coils, and the first hour", time.perf_counter() - began
        coils = works.runtime.crew.processes[-1].child.process
        yield "From killing the coils' process to the next award", seconds_to_next_award(works, coils.kill)
        if prosody:
            prosody.close()
            time.sleep(3)
            yield "From Prosody's return to the next award", seconds_to_next_award(works, prosody.start)


def unreachable(scratch: Path) -> float:
    with socket.create_server(("127.0.0.1", 0)) as mute:
        began = time.perf_counter()
        with suppress(subprocess.CalledProcessError):
            timed(scratch / "none", "coating-outage", "--xmpp-server", f"127.0.0.1:{mute.getsockname()[1]}")
    return time.perf_counter() - began


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--week", nargs="?", const="tinplate-week", metavar="SCENARIO", help="run only this")
    parser.add_argument("--coils", type=int, default=500)
    given = parser.parse_args()
    os.environ["COILFLOW_XMPP_SECRET"] = secrets.token_hex(16)
    print("| Scenario | Server | Auctions | Bidders: mean, most | Seconds | A minute | × local | Identical |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    if given.week:
        compare(f"{given.week}, default policy", scratch, (given.week,), {"embedded": ()})
        return
    folder = crowd(scratch / "crowd", given.coils)
    prosody = Prosody(scratch, folder) if shutil.which("prosody") else None
    try:
        ways = {"embedded": ()} | ({"Prosody": prosody.options} if prosody else {})
        compare(f"{given.coils} coils", scratch, (folder, *THIRTY), ways)
        few = crowd(scratch / "few", 60)
        compare(
            "60 coils",
            scratch,
            (few, *THIRTY),
            {"embedded, a connection per coil": ("--connection-per-coil",)},
        )
        print("\n| | Seconds |\n|---|--:|")
        for title, seconds in recoveries(crowd(scratch / "big", 2000), prosody):
            print(f"| {title} | {seconds:.1f} |", flush=True)
    finally:
        if prosody:
            prosody.close()
    print(f"| Until a server that never answers is an error | {unreachable(scratch):.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
