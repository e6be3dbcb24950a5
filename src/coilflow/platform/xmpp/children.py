"""The processes that a run starts for itself. Each ends when its pipe closes, so none outlives the run."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from coilflow.formats.problems import refusal
from coilflow.model.scenario import Scenario
from coilflow.platform.xmpp.accounts import account_of
from coilflow.platform.xmpp.settings import Access

RESTARTS = 3


class Job(NamedTuple):
    scenario: Scenario
    roles: Sequence[str]
    access: Access
    policy: bytes


class Child:
    def __init__(self, module: str, answers: bool = False) -> None:
        """In a session of its own, so that Ctrl-C reaches only the parent, which ends it."""
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.{module}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE if answers else 2,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )

    def tell(self, content: object) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            pickle.dump(content, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                with suppress(BrokenPipeError):
                    pipe.close()


class AgentProcess:
    """It starts to load at once, and gets its job when the server is known."""

    def __init__(self, roles: Sequence[str]) -> None:
        self.roles, self.name = roles, account_of(roles[0])
        self.child, self.restarts = Child("child"), 0

    def employ(self, job: Job) -> None:
        self.job = job
        # The pipe may be too small for the job, and the child is not yet reading.
        threading.Thread(target=self.child.tell, args=(job,), daemon=True).start()

    def keep_alive(self) -> None:
        code = self.child.process.poll()
        if code is None:
            return
        if self.restarts == RESTARTS or code == 2:
            raise refusal(f"the process of {self.roles[0]}", f"it cannot go on (exit code {code})")
        self.child.end()
        self.child, self.restarts = Child("child"), self.restarts + 1
        self.employ(self.job)
