"""The rules of one line that a schedule breaks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from coilflow.analysis.spans import span
from coilflow.model.batches import Batch
from coilflow.model.coils import GRAM, Coil
from coilflow.model.costs import Pricing
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.step import FORBIDDEN, LineState
from coilflow.model.turns import Turn, coil_at

Fault = tuple[str, str]
"""Cause and remedy."""


def batches_of(operations: Iterable[Operation]) -> list[list[Operation]]:
    """Of one line. Coils without a batch name share a batch if they share its times."""
    batches: dict[object, list[Operation]] = defaultdict(list)
    for operation in operations:
        batches[operation.batch or (operation.start, operation.end)].append(operation)
    return list(batches.values())


def broken_rules(line: Line, before: LineState, after: LineState) -> Iterator[Fault]:
    """Why the line may not take the coil that leads from the one state to the other."""
    can_change_rolls = line.terms.roll_cost < float("inf")
    if after.broken & FORBIDDEN and before.last and after.last:
        lasting = line.rules.lasting.why_forbidden(before.last, after.last)
        why = lasting or line.rules.why_forbidden(before.last, after.last)
        lifted = can_change_rolls and not lasting
        remedy = "Change the rolls before it, or reorder." if lifted else "Reorder the coils."
        yield f"may not follow {before.last.name}: {why}", remedy
    for index, counter in enumerate(line.counters):
        if after.broken & 2 << index and after.last and counter.amount(after.last):
            if counter.run_of:
                remedy = f"Put a coil of another {counter.run_of} before it."
            else:
                remedy = "Change the rolls before it." if can_change_rolls else "Give it to another line."
            yield f"may not run: {counter.explain(after.levels[index])}", remedy


class LineCheck:
    def __init__(self, pricing: Pricing, line: Line, slack: float, actual: bool = False) -> None:
        self.actual = actual  # a real set-up may be quicker than the model's
        self.pricing, self.line, self.slack = pricing, line, slack
        self.pace = pricing.paces[line.name]
        self.calendar, self.label = pricing.calendars[line.name], pricing.outcome.scenario.clock.label

    def faults(self) -> Iterator[Fault]:
        if self.line.batch:
            yield from self._batches(self.line.batch)
        for turn in self.pricing.turns[self.line.name]:
            rules = broken_rules(self.line, turn.before, turn.after)
            named = ((f"{turn.coil.name} {cause}", remedy) for cause, remedy in rules)
            for cause, remedy in (*self._room(turn), *named):
                yield f"at {self.label(turn.operation.start)} {cause}", remedy

    def _room(self, turn: Turn) -> Iterator[Fault]:
        before, after, name = turn.before, turn.after, turn.coil.name
        if self.line.remaining(turn.coil) is not None or not (before.last or after.new_rolls):
            return
        room = self.calendar.uptime(before.end, max(before.end, after.start))
        if before.last and after.start < before.end - self.slack:
            cause = f"{name} overlaps {before.last.name} by {span(before.end - after.start)}"
        elif room < after.setup - self.slack and not self.actual:
            set_up = before.last and not after.new_rolls and f"the set-up from {before.last.name} to {name}"
            cause = (
                f"{set_up or 'the roll change before ' + name} takes {span(after.setup)} and has {span(room)}"
            )
        else:
            return
        yield cause, f"Start {name} at {self.label(self.calendar.finish(before.end, after.setup))} or later."

    def _batches(self, rule: Batch) -> Iterator[Fault]:
        outcome, site = self.pricing.outcome, self.pricing.outcome.scenario.site
        bases: list[float] = []
        hoods: list[float] = []
        for members in batches_of(self.pricing.sequences[self.line.name]):
            first, start = members[0], members[0].start
            coils = [coil_at(site, outcome.coils[each.coil], site.stage_of(each.line)) for each in members]
            name = f"the batch {first.batch or 'of ' + first.coil} at {self.label(start)}"
            yield from ((f"{name} {cause}", remedy) for cause, remedy in self._batch(rule, members, coils))
            heated = self.pace.finish(start, self.pace.work(start, first.end) * rule.heating)
            bases = [end for end in (*bases, first.end) if end > start + self.slack]
            hoods = [end for end in (*hoods, heated) if end > start + self.slack]
            if len(bases) > rule.bases:
                cause = f"{name} makes {len(bases)} batches at once, and there are {rule.bases} bases"
                yield cause, f"Start it at {self.label(min(bases))} or later."
            elif len(hoods) > rule.hoods > 0 and self.line.remaining(coils[0]) is None:
                cause = f"{name} makes {len(hoods)} batches heating at once, and `hoods` is {rule.hoods}"
                yield cause, f"Start it at {self.label(min(hoods))} or later."

    def _batch(self, rule: Batch, members: Sequence[Operation], coils: Sequence[Coil]) -> Iterator[Fault]:
        first = members[0]
        if any(
            max(abs(each.start - first.start), abs(each.end - first.end)) > self.slack for each in members
        ):
            yield "has coils with different times", "Give them one start and end, or separate batches."
        for attribute in rule.same:
            if len(values := {coil.value(attribute) for coil in coils}) > 1:
                yield f"mixes {attribute} {' and '.join(sorted(map(str, values)))}", "Split it."
        if len(coils) > rule.max_coils:
            yield f"has {len(coils)} coils, and `max_coils` is {rule.max_coils}", "Split it."
        if (weight := sum(coil.weight for coil in coils)) > rule.max_t + GRAM:
            yield f"weighs {weight:g} t, {weight - rule.max_t:g} t above `max_t`", "Split it."
        for counter in self.line.counters[2:]:  # after those of weight and number
            if (level := sum(map(counter.amount, coils))) > counter.most + GRAM:
                yield f"is too large: {counter.explain(level)}", "Split it."
