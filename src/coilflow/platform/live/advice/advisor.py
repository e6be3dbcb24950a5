"""From the journal to advice. It has no thread or socket of its own, so a test can drive it step by step."""

import hashlib
import logging
import math
from concurrent.futures import Executor
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from pydantic import ValidationError

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.advice import Advice
from coilflow.formats.live.journal import Journal
from coilflow.formats.live.journal_writing import JournalError
from coilflow.model.floor.facts import Divided, Fact, Planned, Resumed, Upset
from coilflow.model.scenario import Scenario
from coilflow.planners.search.request import Effort
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice import awards
from coilflow.platform.live.advice.dispatch_lists import SHOWN, dispatch_lists
from coilflow.platform.live.advice.given_plan import GivenPlan
from coilflow.platform.live.advice.kept_accounts import carry_over_accounts, keep_accounts, restore_accounts
from coilflow.platform.live.advice.kept_plan import keep_plan, restore_plan
from coilflow.platform.live.advice.notices import Notices, notices
from coilflow.platform.live.advice.replanning import Replanner
from coilflow.platform.live.advice.trials import Trials
from coilflow.platform.live.floor.follower import Checkpoint, Follower
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.runtime import LocalRuntime

if TYPE_CHECKING:
    from coilflow.platform.simulation.works import RuntimeFactory

log = logging.getLogger("coilflow.live")
SAVE_EVERY = 1000
MOST_UNSAVED = 5000
"""Events between two checkpoints: as a rule, and at most while they pour in."""


class Advisor:
    def __init__(
        self,
        scenario: Scenario,
        journal: Journal,
        policy: Policy,
        levels: Levels,
        runtime: "RuntimeFactory" = LocalRuntime,
        background: Executor | None = None,
        plan: GivenPlan | None = None,
    ) -> None:
        """The upper levels replan in the `background`; without one, the advice waits for them."""
        self.scenario, self.journal, self.policy = scenario, journal, policy
        self.follower = Follower(scenario, journal)
        self.advice: Advice | None = None
        self.shown = SHOWN  # coils a line; those that are firm are listed in any case
        self.notices = Notices()
        self.trials = Trials(journal)
        self._new_runtime = runtime
        self._runtime: LocalRuntime | None = None
        steered = levels if policy.steered else Levels(False, False, True)
        self.planners = Replanner(self.live.floor, steered, policy, background)
        self._plan, digest = plan, plan and hashlib.sha256(repr(plan).encode()).hexdigest()
        self._settings = repr((self.follower.fingerprint, policy.name, levels, scenario.planning, digest))
        self._saved_plans, self._changed = 0, False
        self._plan_is_kept = False

    @property
    def live(self) -> LiveFloor:
        return self.follower.live

    @property
    def plans(self) -> int:
        return self.planners.plans

    def resume(self) -> Advice | None:
        """Takes up the advice that was last given. Returns it if no event has come since."""
        self.follower.catch_up()
        awards.clear_awards(self.live)
        floor = self.live.floor
        restore_accounts(self.journal, self.live)
        for name, line in floor.lines.items():  # such as for want of an agent, which is found out anew
            self.live.record_all(
                [Resumed(floor.now, name, cause) for cause in line.stops if cause != "breakdown"]
            )
        if self.journal.note("settings") != self._settings:
            return None
        try:
            self.advice = Advice.model_validate_json(self.journal.note("advice") or "")
        except ValidationError:
            return None
        restore_plan(self.journal, self.live)
        awards.restore_advice(self.live, self.advice.lines)
        if self.advice.events != self.follower.taken:
            self.live.record_all(Upset(floor.now, stage) for stage in range(len(floor.agendas)))
            return None
        self.live.unsettled.clear()
        self.notices = notices(self.follower, self.advice)
        return self.advice

    def advise(self, now: float = 0.0) -> Advice:
        """Takes in the new events, and lets the agents act on them at `now` or the last event's time."""
        self._catch_up()
        self.live.pass_time(now)
        runtime = self._attached()
        if plan := self._plan:
            self._plan = None
            self.planners.start_from(self.live, plan, resumed=bool(self.advice))
        awards.reopen_ignored(self.live)
        if trial := self.trials.come_true(self.follower.taken, self.live.floor.now):
            self.planners.follow(self.live, trial.plans.after)
        self.planners.update(self.live, first=not self.advice)
        self.live.unsettled.clear()
        runtime.settle()
        later = (runtime.next_time(), self.live.next_change(), self.planners.next_time)
        return self._give(self.policy, min(later))

    def advise_plainly(self, now: float = 0.0) -> Advice:
        """For when the agents have failed: what is left of the agendas, then the cheapest transition."""
        self.close()
        self._catch_up()
        self.live.pass_time(now)
        return self._give(Policy(), math.inf)

    def warm_up(self) -> None:
        """Loads the search's compiled code, which the next breakdown should not have to wait for."""
        if self.planners.levels.searches:
            self.planners.sequencer.plan(self.live.floor, Effort(work=1e-3))

    def checkpoint_due(self, lately_saved: bool) -> bool:
        unsaved = self.follower.unsaved
        return (
            unsaved >= MOST_UNSAVED
            if lately_saved
            else unsaved >= SAVE_EVERY or self.plans > self._saved_plans
        )

    def checkpoint(self) -> Checkpoint:
        self._saved_plans = self.plans
        return self.follower.checkpoint()

    def save(self, checkpoint: Checkpoint) -> None:
        """Any thread may do this, while the advice goes on."""
        try:
            self.follower.save(checkpoint)
        except (JournalError, ValueError) as failure:
            log.warning("no checkpoint", extra={"cause": str(failure)})

    def close(self) -> None:
        runtime, self._runtime, self.live.agents = self._runtime, None, None
        if runtime:
            runtime.close()

    def listen(self) -> bool:
        """Lets agents in other processes join and leave. Says whether that has changed the floor."""
        self._changed = False
        if self._runtime:
            self._runtime.settle()
        return self._changed

    def _recorded(self, fact: Fact) -> None:
        self._changed = True
        if isinstance(fact, Planned | Divided):
            self._plan_is_kept = False

    def _catch_up(self) -> None:
        before = self.live
        self.follower.catch_up()
        if self.live is not before:
            carry_over_accounts(before.floor, self.live)
            awards.carry_over(self.live, before, self.advice.lines if self.advice else {})

    def _attached(self) -> LocalRuntime:
        live = self.live
        if not self._runtime:
            self._runtime = self._new_runtime(live.floor, self.policy, self._recorded)
        elif self._runtime.floor is not live.floor:
            self._runtime.adopt(live.floor)
        live.agents = self._runtime
        return self._runtime

    def _give(self, policy: Policy, review: float) -> Advice:
        live, clock, earlier = self.live, self.scenario.clock, self.advice
        self.advice = advice = Advice(
            as_of=self.follower.as_of,
            events=self.follower.taken,
            now=clock.moment(live.floor.now),
            review_at=clock.moment(review + 1e-3 / 3600) if review < math.inf else None,
            made=datetime.now(UTC),
            lines=dispatch_lists(live, policy, self.shown),
        )
        self.notices = notices(self.follower, advice)
        changed = {
            name: line.model_dump_json()
            for name, line in advice.lines.items()
            if not earlier or name not in earlier.lines or line.gist() != earlier.lines[name].gist()
        }
        try:
            keep_accounts(self.journal, live.floor)
            if not self._plan_is_kept:
                keep_plan(self.journal, live.floor)
                self._plan_is_kept = True
            self.journal.keep_advice(
                advice.events, advice.made.timestamp(), advice.model_dump_json(), changed
            )
            if not earlier:
                self.journal.keep_note("settings", self._settings)
        except JournalError as failure:  # advice that cannot be stored is still good advice
            log.warning("advice not journalled", extra={"cause": str(failure)})
        return advice
