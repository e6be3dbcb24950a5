"""Whether each coil that a line started was the one that it had been advised."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from coilflow.formats.live.archives import Advised

NEAR = 3


class Start(NamedTuple):
    hours: float
    seq: int  # its number of arrival
    line: str
    coil: str


class Verdict(NamedTuple):
    hours: float
    line: str
    place: int | None  # in the advice, from 1, with a batch as one; 0 if not listed; None without advice


class _List(NamedTuple):
    seq: int
    coils: tuple[tuple[str, str], ...]  # each with its batch


def verdicts(starts: Sequence[Start], advice: Iterable[Advised]) -> Iterator[Verdict]:
    """`starts` are in order of time. Each is held against the last advice that knew of no later start."""
    lists: dict[str, list[_List]] = defaultdict(list)
    for each in advice:
        coils = tuple((coil["coil"], coil.get("batch", "")) for coil in each.body["next"])
        lists[each.line].append(_List(each.seq, coils))
    started: dict[tuple[str, str], int] = {}
    for start, first_heard in zip(starts, _first_heard(starts), strict=True):
        own = lists[start.line]
        index = bisect_left(own, first_heard, key=lambda each: each.seq) - 1
        yield Verdict(start.hours, start.line, _place(start, own[index], started) if index >= 0 else None)
        started[start.line, start.coil] = start.seq


def _first_heard(starts: Sequence[Start]) -> list[int]:
    """For each: the first to arrive of it and the line's later starts."""
    first: dict[str, int] = {}
    seqs = []
    for start in reversed(starts):
        first[start.line] = min(start.seq, first.get(start.line, start.seq))
        seqs.append(first[start.line])
    return seqs[::-1]


def _place(start: Start, advised: _List, started: dict[tuple[str, str], int]) -> int | None:
    """Several starts may arrive together, so the coils of those before it have left the list."""
    left = [each for each in advised.coils if started.get((start.line, each[0]), 0) <= advised.seq]
    if advised.coils and not left:
        return None
    loads = list(dict.fromkeys(batch or coil for coil, batch in left))
    return next((loads.index(batch or coil) + 1 for coil, batch in left if coil == start.coil), 0)
