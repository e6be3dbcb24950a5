"""The slowdowns, holds and delays among a live floor's facts, as events of a scenario."""

from coilflow.model.events import Delay, Event, Hold, Rush, Slowdown
from coilflow.model.floor.facts import Divided, Fact, Held, Removed, Revised, SpeedChanged
from coilflow.model.scenario import Scenario


class Setbacks:
    def __init__(self, scenario: Scenario) -> None:
        self._ended: list[Event] = []
        self._slow: dict[str, SpeedChanged] = {}
        self._held_since: dict[str, float] = {}
        self._releases = {coil.name: coil.release for coil in scenario.coils}

    def note(self, fact: Fact) -> None:
        match fact:
            case SpeedChanged():
                self._end_slowdown(fact.line, fact.at)
                if fact.speed < 1:
                    self._slow[fact.line] = fact
            case Held(held=True):
                self._held_since.setdefault(fact.coil, fact.at)
            case Held() | Removed() | Divided():
                self._end_hold(fact.coil, fact.at)
            case Rush():
                self._releases |= {coil.name: coil.release for coil in fact.coils}
            case Revised() if fact.at < self._releases.get(fact.coil.name, fact.at) < fact.coil.release:
                name, release = fact.coil.name, fact.coil.release
                self._ended.append(Delay(fact.at, {"coil": name}, release - self._releases[name]))
                self._releases[name] = release

    def events(self, end: float) -> list[Event]:
        """What still goes on is taken to last until `end`."""
        for line in list(self._slow):
            self._end_slowdown(line, end)
        for coil in list(self._held_since):
            self._end_hold(coil, end)
        return self._ended

    def _end_slowdown(self, line: str, at: float) -> None:
        if (begun := self._slow.pop(line, None)) and at > begun.at:
            self._ended.append(Slowdown(begun.at, line, at - begun.at, begun.speed))

    def _end_hold(self, coil: str, at: float) -> None:
        if at > (since := self._held_since.pop(coil, at)):
            self._ended.append(Hold(since, {"coil": coil}, at - since))
