"""A simulated works that has no agents: it reports its events, and does what the advice says."""

import math
from collections.abc import Callable
from typing import Any

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.advice import Advice, NextCoil
from coilflow.formats.scenario.writing import event_keys
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Awarded, Fact, Finished, Resumed, SpeedChanged, Started, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.live.floor import loading
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.works import Works

Exchange = Callable[[list[dict[str, Any]]], Advice]
"""Sends events, and returns the advice that has taken them in."""


def obedient_plant(scenario: Scenario, exchange: Exchange, seed: int = 0) -> Works:
    def runtime(floor: Floor, policy: Policy, recorded: Callable[[Fact], None]) -> LocalRuntime:
        return _Obedience(floor, policy, recorded, exchange)

    return Works(scenario, Policy(), Levels(False, False, True), seed, runtime)


class _Obedience(LocalRuntime):
    def __init__(
        self, floor: Floor, policy: Policy, recorded: Callable[[Fact], None], exchange: Exchange
    ) -> None:
        super().__init__(floor, policy, recorded)
        self._recorded, self._exchange, self._clock = recorded, exchange, floor.scenario.clock
        self._news: list[dict[str, Any]] = []
        self._sent, self._ask_at = 0, 0.0

    def record(self, fact: Fact) -> None:
        self.floor.apply(fact)
        if isinstance(fact, Stopped) and fact.cause == "breakdown":
            self._give_up(self.floor.lines[fact.line], set())
        self._recorded(fact)
        self._news += self._told(fact)

    def advance(self, now: float) -> None:
        self.floor.advance(now)

    def next_time(self) -> float:
        return self._ask_at

    def settle(self) -> None:
        now = self.floor.now
        if not self._news and now < self._ask_at - INSTANT:
            return
        self._ask_at = now + LOOK_AGAIN  # with no news too, as an operator may have changed the advice
        advice = self._exchange(
            self._numbered(self._news or [{"at": self._clock.stamp(now), "type": "tick"}])
        )
        review = self._clock.hours(advice.review_at) if advice.review_at else math.inf
        self._ask_at = min(self._ask_at, max(review, now + 1 / 3600))
        for name, line in advice.lines.items():
            self._give_up(self.floor.lines[name], {each.coil for each in line.next if each.firm})
        for name, line in advice.lines.items():
            loads: dict[str, list[NextCoil]] = {}
            for each in line.next:
                if each.firm and self._can_take(name, each.coil):
                    loads.setdefault(each.batch or each.coil, []).append(each)
            for coils in loads.values():
                self._fetch(name, coils)

    def close(self) -> None:
        if self._news:
            self._exchange(self._numbered(self._news))

    def _numbered(self, news: list[dict[str, Any]]) -> list[dict[str, Any]]:
        first, self._sent, self._news = self._sent + 1, self._sent + len(news), []
        return [{"id": f"sim-{number}", **event} for number, event in enumerate(news, first)]

    def _can_take(self, line: str, coil: str) -> bool:
        status = self.floor.open.get(coil)
        if not status or status.phase is not Phase.WAITING or self.floor.lines[line].stops:
            return False
        return line in status.steps[0].lines and status.rested <= self.floor.now + 1 / 3600

    def _fetch(self, line: str, coils: list[NextCoil]) -> None:
        vehicles = sorted(self.floor.vehicles, key=self.floor.vehicles.__getitem__) or [""]
        idle = [
            name for name in vehicles if not name or self.floor.vehicles[name] <= self.floor.now + 1 / 3600
        ]
        idle = idle or vehicles[:1]
        fact = loading.award(self.floor.now, line, tuple(each.coil for each in coils), coils[0].new_rolls)
        awards = (award._replace(vehicle=idle[n % len(idle)]) for n, award in enumerate(fact.awards))
        self.record(Awarded(fact.at, line, tuple(awards)))

    def _give_up(self, line: LineStatus, advised: set[str]) -> None:
        stale = [load for load in line.queue if not advised.issuperset(loading.names_in(load))]
        for fact in loading.withdraw(self.floor, line, stale):
            self.floor.apply(fact)

    def _told(self, fact: Fact) -> list[dict[str, Any]]:
        at = self._clock.stamp(fact.at)
        match fact:
            case Started():
                rest = {"at": at, "type": "started", "line": fact.line} | (
                    {"batch": fact.batch} if fact.batch else {}
                )
                changed = self.floor.lines[fact.line].state.new_rolls
                change = [{"at": at, "type": "roll_change", "line": fact.line}] * changed
                return [*change, *({**rest, "coil": coil} for coil in fact.coils)]
            case Finished():
                return [
                    {"at": at, "type": "finished", "line": fact.line, "coil": coil} for coil in fact.coils
                ]
            case Stopped(cause="breakdown"):
                return [{"at": at, "type": "breakdown", "line": fact.line}]
            case Resumed(cause="breakdown"):
                return [{"at": at, "type": "repaired", "line": fact.line}]
            case SpeedChanged():
                return [{"at": at, "type": "slowdown", "line": fact.line, "speed": fact.speed}]
            case Rush() | Cancel() | Reassign():
                return [event_keys(fact, self._clock)]
        return []
