"""XMPP servers on loopback, and agents that use them from threads and processes."""

import atexit
import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path

import pytest

from coilflow.agents.policies.paper import Paper
from coilflow.api.agents import run_agents
from coilflow.cli.app import main
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works
from coilflow.platform.xmpp.accounts import SECRET, Passwords
from coilflow.platform.xmpp.embedded import EmbeddedServer
from coilflow.platform.xmpp.link import Stanza
from coilflow.platform.xmpp.post import Post
from coilflow.platform.xmpp.runtime import XmppRuntime
from coilflow.platform.xmpp.settings import Access, Xmpp

ROOT = Path(__file__).parents[2]
PATIENCE = 90.0
needs_prosody = pytest.mark.skipif(
    not shutil.which("prosody"), reason="Prosody is not installed: XMPP is tested on the embedded server only"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, meanwhile=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        meanwhile()
    return result


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    port: int
    ca_file: Path
    secret: str

    def xmpp(self, **settings):
        """Patient by default, so that a crowded machine makes nobody look silent."""
        place = {"server": f"127.0.0.1:{self.port}", "domain": "localhost", "ca_file": self.ca_file}
        return Xmpp(**place | {"timeout": 30.0, "wait": PATIENCE} | settings)

    @property
    def options(self):
        return [
            "--xmpp-server",
            f"127.0.0.1:{self.port}",
            "--xmpp-domain",
            "localhost",
            "--xmpp-ca",
            str(self.ca_file),
        ]

    def used(self, monkeypatch):
        monkeypatch.setenv(SECRET, self.secret)
        return self


class Embedded(Server):
    def __init__(self):
        self.process = EmbeddedServer()
        access, folder = self.process.access(), tempfile.mkdtemp()
        self.port, self.secret, self.ca_file = access.port, access.passwords.secret, Path(folder, "ca.pem")
        self.ca_file.write_text(access.authority)
        atexit.register(shutil.rmtree, folder)
        atexit.register(self.process.child.end)


embedded = cache(Embedded)


class Prosody(Server):
    """As the image starts it."""

    def __init__(self, folder, accounts, script=ROOT / "docker" / "start-prosody"):
        self.script = script
        self.folder, self.port, self.secret = folder, free_port(), "a secret for tests"
        self.ca_file = folder / "certificates" / "xmpp.pem"
        self.start("".join(f"{name} {Passwords(self.secret).of(name)}\n" for name in accounts))

    def start(self, accounts=""):
        environment = os.environ | {
            "XMPP_PORT": str(self.port),
            "XMPP_INTERFACE": "127.0.0.1",
            "XMPP_DOMAIN": "localhost",
        }
        with (self.folder / "prosody.log").open("a") as log:
            self.process = subprocess.Popen(
                [self.script],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                text=True,
            )
        with self.process.stdin:
            self.process.stdin.write(accounts)
        wait_for(lambda: listens(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder / "prosody.log").read_text()

    def stop(self, gently=False):
        self.process.terminate() if gently else self.process.kill()
        self.process.wait()


def _command(arguments, environment, folder):
    os.environ.update(environment)
    os.chdir(folder)
    main(arguments)


@contextmanager
def commands():
    """Gives a function that starts `coilflow ARGUMENTS` as a process, with SPADE loaded already."""
    context, started = multiprocessing.get_context("forkserver"), []
    context.set_forkserver_preload(
        ["coilflow.api.agents", "coilflow.platform.xmpp.worker", "coilflow.api.run", "pytest"]
    )

    def start(*arguments, folder="."):
        job = ([*map(str, arguments)], dict(os.environ), Path(folder).resolve())
        started.append(context.Process(target=_command, args=job))
        started[-1].start()
        return started[-1]

    try:
        yield start
    finally:
        for process in started:
            process.kill()
            process.join()


@contextmanager
def agents_in_threads(scenario, server, *roles, policy=None):
    """A thread for each role, as a quick stand-in for a process."""
    stop = threading.Event()
    options = {"policy": policy, "stay": True, "stop": stop}
    threads = [
        threading.Thread(
            target=run_agents, args=(scenario, [role], server.xmpp()), kwargs=options, daemon=True
        )
        for role in roles
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(PATIENCE)


@contextmanager
def works_over(server, scenario, policy=None, threads=("plants", "coils"), levels="short", **settings):
    """The simulation, for the test to step. It must start the plants and coils that get no thread."""
    xmpp = server.xmpp(**{"remote": ["plants", "coils"]} | settings)
    with ExitStack() as stack:
        stack.enter_context(agents_in_threads(scenario, server, *threads))
        factory = partial(XmppRuntime, scenario=scenario, xmpp=xmpp)
        works = Works(scenario, policy or Paper(), Levels.named(levels), 0, factory)
        stack.callback(works.runtime.close)
        works.runtime.simulated_lines = works.lines
        works.runtime.log.keep_everything()
        yield works


def finish(works):
    while works.running:
        works.step()
    return works.outcome()


class Outsider:
    """An account that says whatever the test likes."""

    def __init__(self, server, account):
        self.post, self.heard = Post(Access.of(server.xmpp()), [account], ""), []
        self.post.hold(())
        self.closing, self.greeter = threading.Event(), None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.closing.set()
        if self.greeter:
            self.greeter.join()
        self.post.close()

    def greet(self):
        """Takes part as a guest from now on."""

        def keep_greeting():
            self.send("launcher", {"type": "Hello"})
            while not self.closing.wait(0.25):
                self.send("launcher", {"type": "Hello"})

        self.greeter = threading.Thread(target=keep_greeting, daemon=True)
        self.greeter.start()

    def send(self, account, body):
        """In one stanza, however long."""
        text = body if isinstance(body, str) else json.dumps({"version": 1, **body})
        post = self.post
        post._loop.call_soon_threadsafe(post._write, {post.name: [post._stanza(post.name, account, text)]})

    def next(self, kind, meanwhile=lambda: None):
        def arrived():
            self.heard += [json.loads(each.body) for each in self.post.take(0.02) if type(each) is Stanza]
            return next((message for message in self.heard if message["type"] == kind), None)

        self.heard.remove(message := wait_for(arrived, meanwhile))
        return message
