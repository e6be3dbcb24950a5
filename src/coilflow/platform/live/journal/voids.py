"""Events about other events: which of the journal's are void, and which an operator has confirmed."""

from collections import Counter
from collections.abc import Iterator

from coilflow.formats.live.journal import Entry, Journal, Place
from coilflow.model.floor.live_event import LiveEvent

ABOUT_EVENTS = ("void", "confirm")
"""They take no place in time: each acts where its target stands."""
BEGINNING: Place = (float("-inf"), 0)


class Voids:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.entries: dict[str, Entry] = {}  # the events that have a target, by id
        self.voided: frozenset[str] = frozenset()
        self.confirmed: frozenset[str] = frozenset()
        self._read = 0

    def catch_up(self, last_seq: int) -> set[str]:
        """Returns the ids of the events that now act otherwise on the floor."""
        found = self.journal.of_types((*ABOUT_EVENTS, "maintenance"), self._read)
        self._read = max(self._read, last_seq)
        new = {e.event.id: e for e in found if e.event.target and not e.problem and e.place[1] <= last_seq}
        if not new:
            return set()
        self.entries |= new
        voided, confirmed = self.voided, self.confirmed
        self.voided, self.confirmed = _resolved([entry.event for entry in self.entries.values()])
        targets = filter(None, map(self.journal.entry, confirmed ^ self.confirmed))
        return {*(voided ^ self.voided), *(e.event.id for e in targets if e.event.type == "snapshot")}

    def since(self, seq: int) -> set[str]:
        """The ids whose standing the events after this one may have changed."""
        ids: set[str] = set()
        for entry in (entry for entry in self.entries.values() if entry.place[1] > seq):
            link: Entry | None = entry
            while link and link.event.target not in ids:
                ids.add(link.event.target)
                link = self.entries.get(link.event.target)
        return ids

    def first_time(self, ids: set[str]) -> float | None:
        """Of those that the journal has."""
        entries = filter(None, map(self.journal.entry, ids))
        return min((e.place[0] for e in entries if e.event.type not in ABOUT_EVENTS), default=None)

    def counts(self, entry: Entry) -> bool:
        """Whether it belongs in the floor's history."""
        about_events = entry.event.type in ABOUT_EVENTS and not entry.problem
        return not about_events and entry.event.id not in self.voided


def effective(journal: Journal) -> Iterator[Entry]:
    """The journal's events in order of time, without the voids and what they have voided."""
    voids, last = Voids(journal), journal.last()
    voids.catch_up(last.seq if last else 0)
    return filter(voids.counts, journal.in_time(BEGINNING, last.seq if last else 0))


def _resolved(events: list[LiveEvent]) -> tuple[frozenset[str], frozenset[str]]:
    """A void can be voided, so each waits for those that name it. Voids that name each other do nothing."""
    by_id, waiting = {event.id: event for event in events}, Counter(event.target for event in events)
    ready = [event for event in events if not waiting[event.id]]
    voided, replaced, confirmed = set[str](), set[str](), set[str]()
    for event in ready:
        if event.id not in voided:  # a window that has moved on does not bring back the one before
            {"void": voided, "confirm": confirmed}.get(event.type, replaced).add(event.target)
        waiting[event.target] -= 1
        if not waiting[event.target] and event.target in by_id:
            ready.append(by_id[event.target])
    return frozenset(voided | replaced), frozenset(confirmed)
