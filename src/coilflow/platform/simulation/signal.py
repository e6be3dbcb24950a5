"""A SimPy event that can happen again and again."""

import simpy


class Signal:
    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self._waiting: list[simpy.Event] = []

    def next(self) -> simpy.Event:
        self._waiting.append(self.env.event())
        return self._waiting[-1]

    def next_or_after(self, hours: float) -> simpy.Event:
        event = self.next()
        self.env.timeout(hours).callbacks.append(lambda _: self._expire(event))
        return event

    def fire(self) -> None:
        waiting, self._waiting = self._waiting, []
        for event in waiting:
            event.succeed()

    def _expire(self, event: simpy.Event) -> None:
        if not event.triggered:
            self._waiting.remove(event)
            event.succeed()
