"""The part of each coil's route that a plan can reach, and the paper's jobs: like coils as one block."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from coilflow.model.coils import GRAM
from coilflow.model.site import Site
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.search.tables import CLOSE


@dataclass(frozen=True, slots=True)
class Job:
    """Coils that take the same lines, one right after the other or in one batch."""

    coils: tuple[OpenCoil, ...]

    def as_one(self, site: Site) -> OpenCoil:
        """A coil as heavy and as slow as the whole block."""
        first = self.coils[0]
        if len(self.coils) == 1:
            return first
        coils, hours = [each.coil for each in self.coils], {}
        for line in (site.lines[name] for step in first.steps for name in step.lines):
            in_a_row = sum(map(line.duration, coils)) + line.setup * (len(coils) - 1)
            hours[line.name] = line.duration(first.coil) if line.batch else in_a_row
        return replace(
            first, coil=replace(first.coil, weight=sum(coil.weight for coil in coils), hours=hours)
        )


def single_jobs(coils: Iterable[OpenCoil]) -> list[Job]:
    return [Job((coil,)) for coil in coils]


def order_jobs(site: Site, coils: Iterable[OpenCoil]) -> list[Job]:
    """Each order's like coils, split so that a block fits its batches and warehouses."""
    blocks: dict[Hashable, list[list[OpenCoil]]] = defaultdict(lambda: [[]])
    for coil in coils:
        alike = blocks[_likeness(site, coil)]
        if alike[-1] and not _fits(site, [*alike[-1], coil]):
            alike.append([])
        alike[-1].append(coil)
    return [Job(tuple(block)) for alike in blocks.values() for block in alike]


def _likeness(site: Site, open_coil: OpenCoil) -> Hashable:
    coil = open_coil.coil
    lines = [site.lines[name] for step in open_coil.steps for name in step.lines]
    kinds = tuple(line.batch_kind(coil) if line.batch else line.rules.kind(coil) for line in lines)
    when = (open_coil.arrives, open_coil.ready, coil.due, coil.priority)
    return coil.order, coil.product, open_coil.steps, when, kinds


def _fits(site: Site, block: Sequence[OpenCoil]) -> bool:
    weight, steps = sum(each.coil.weight for each in block), block[0].steps
    batches = [batch for step in steps for name in step.lines if (batch := site.lines[name].batch)]
    return all(len(block) <= batch.max_coils and weight <= batch.max_t + GRAM for batch in batches) and all(
        2 * weight <= site.stages[step.stage].stock.room for step in steps[1:]
    )


def soonest_starts(situation: Situation, open_coil: OpenCoil, until: float) -> list[float]:
    """The earliest start of each step on an empty site, for the steps that can end by `until`."""
    site, starts = situation.scenario.site, list[float]()
    end = 0.0
    for step in open_coil.steps:
        ready = end + site.gap(step.stage) if starts else max(open_coil.ready, situation.now)
        spans = [_soonest_span(situation, open_coil, name, ready) for name in step.lines]
        end = min(end for _, end in spans)
        if end > until + CLOSE:
            break
        starts.append(min(start for start, _ in spans))
    return starts


def _soonest_span(situation: Situation, open_coil: OpenCoil, name: str, ready: float) -> tuple[float, float]:
    line, state = situation.scenario.site.lines[name], situation.lines[name]
    start = max(ready, min(state.free))
    if line.product_stops:
        start = line.open_to(open_coil.coil, start)
    if not state.calendar.spans:
        return start, start + line.duration(open_coil.coil)
    start = state.calendar.next_up(start)
    return start, state.calendar.finish(start, line.duration(open_coil.coil))
