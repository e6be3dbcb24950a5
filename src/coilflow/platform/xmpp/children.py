"""The processes that a run starts for itself. Each ends when its pipe closes, so none outlives the run."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.formats.problems import refusal
from coilflow.model.scenario import Scenario
from coilflow.platform.children import Child
from coilflow.platform.xmpp.accounts import account_of
from coilflow.platform.xmpp.settings import Access

RESTARTS = 3
_PROGRAM = f"{__package__}.child"


class Job(NamedTuple):
    scenario: Scenario
    roles: Sequence[str]
    access: Access
    policy: bytes


class AgentProcess:
    """It starts to load at once, and gets its job when the server is known."""

    def __init__(self, roles: Sequence[str]) -> None:
        self.roles, self.name = roles, account_of(roles[0])
        self.child, self.restarts = Child(_PROGRAM), 0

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
        self.child, self.restarts = Child(_PROGRAM), self.restarts + 1
        self.employ(self.job)
