"""The plans of recent what-if questions.

A search ends elsewhere for the smallest difference, even a minute on the clock. So the same question is
answered from the same plan, and that plan is followed if its events then happen.
"""

from collections.abc import Iterable
from typing import NamedTuple

from coilflow.formats.live.events import KEYS
from coilflow.formats.live.journal import Journal
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.live_event import LiveEvent
from coilflow.platform.live.journal.intake import HEARTBEATS

GOOD_FOR = 0.5
"""Hours of the floor's time, unless other news comes first."""
KEPT_TRIALS = 5
_NEWS = tuple(kind for kind in KEYS if kind not in HEARTBEATS)
Question = tuple[LiveEvent, ...]
Slots = tuple[Slot, ...]


class TriedPlans(NamedTuple):
    before: Slots | None  # None if the standing plan is the better one
    after: Slots


class Trial(NamedTuple):
    question: Question
    taken: int  # events that the floor had taken in
    at: float
    plans: TriedPlans


def question_of(events: Iterable[tuple[LiveEvent, float]]) -> Question:
    """Of events and their places in time. Their ids do not count, nor their `at` unless it is ahead."""
    return tuple(
        event._replace(id="", action="", doubt="", at=event.at if event.at > hours else 0.0)
        for event, hours in events
    )


class Trials:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self._trials: tuple[Trial, ...] = ()

    def keep(self, trial: Trial) -> None:
        self._trials = (*self._trials, trial)[-KEPT_TRIALS:]

    def asked_before(self, question: Question, taken: int, now: float) -> Trial | None:
        same = (each for each in self._standing(now) if each.question == question)
        return next((each for each in same if not self._news(each, taken)), None)

    def come_true(self, taken: int, now: float) -> Trial | None:
        """The one whose events are all the news since it was tried. It is given once."""
        news = [(each, self._news(each, taken)) for each in self._standing(now)]
        self._trials = tuple(each for each, own in news if not own)
        return next((each for each, own in news if own == each.question), None)

    def _standing(self, now: float) -> list[Trial]:
        return [each for each in self._trials if now <= each.at + GOOD_FOR]

    def _news(self, trial: Trial, taken: int) -> Question:
        entries = self.journal.of_types(_NEWS, trial.taken)
        return question_of((each.event, each.place[0]) for each in entries if each.place[1] <= taken)
