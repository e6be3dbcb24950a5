"""Reads events that were journalled under an earlier layout of the site."""

import re
from dataclasses import replace
from itertools import pairwise

from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.model.coils import Coil
from coilflow.model.floor.live_event import RUNNING_ON, LiveEvent
from coilflow.model.routes import SKIP, matching
from coilflow.platform.live.journal.layouts import Layout


class SiteChanges:
    """A name that has gone is taken as renamed if a new one stands in its place, and else as retired."""

    def __init__(self, layouts: list[Layout]) -> None:
        self.layouts, self.present = layouts, layouts[-1]
        self.stages: dict[str, str] = {}  # old name -> present name
        self.lines: dict[str, str] = {}
        for old, new in pairwise(layouts):
            stages = _renamed([*old], [*new], [*new], [*old])
            lines: dict[str, str] = {}
            for stage, names in old.items():
                lines |= _renamed(names, new.get(stages.get(stage, stage), []), _lines(new), _lines(old))
            self.stages = {name: stages.get(now, now) for name, now in self.stages.items()} | stages
            self.lines = {name: lines.get(now, now) for name, now in self.lines.items()} | lines
        present, index = _lines(self.present), {name: place for place, name in enumerate(self.present)}
        self.stages = {old: new for old, new in self.stages.items() if old not in index and new in index}
        self.lines = {old: new for old, new in self.lines.items() if old not in present and new in present}
        self.retired = {  # line -> the index of its stage, or -1 if that has gone too
            line: index.get(self.stages.get(stage, stage), -1)
            for layout in layouts[:-1]
            for stage, names in layout.items()
            for line in names
            if line not in present and line not in self.lines
        }

    def in_words(self) -> list[str]:
        renamed = [f"{old} is taken as renamed to {new}" for old, new in (self.stages | self.lines).items()]
        return [*renamed, *(f"{line} is retired" for line in self.retired)]

    def translated(self, event: LiveEvent) -> LiveEvent:
        if len(self.layouts) < 2:
            return event
        return event._replace(
            line=self.lines.get(event.line, event.line),
            stage=self.stages.get(event.stage, event.stage),
            coils=tuple(map(self._coil, event.coils)),
            columns=tuple(map(self._column, event.columns)),
        )

    def _column(self, name: str) -> str:
        place = name.removeprefix(MINUTES)
        return MINUTES + (self.stages | self.lines).get(place, place) if name.startswith(MINUTES) else name

    def _coil(self, coil: Coil) -> Coil:
        names = self.stages | self.lines
        return replace(
            coil,
            route=self._route(coil.route),
            next_stage=self._next_stage(coil.next_stage),
            last_line=""
            if coil.last_line in self.retired
            else self.lines.get(coil.last_line, coil.last_line),
            hours={names.get(place, place): hours for place, hours in coil.hours.items()},
            attributes={
                name: self.lines.get(value, value) if name == RUNNING_ON and isinstance(value, str) else value
                for name, value in coil.attributes.items()
            },
        )

    def _next_stage(self, name: str) -> str:
        """For a stage that has gone, the one that came after it."""
        stages = next(([*layout] for layout in reversed(self.layouts) if name in layout), [name])
        later = (self.stages.get(stage, stage) for stage in stages[stages.index(name) :])
        return next((stage for stage in later if stage in self.present), name)

    def _route(self, route: str) -> str:
        parts = route.split(";")
        layout = next((each for each in reversed(self.layouts) if len(each) == len(parts)), None)
        if not route or not layout:
            return route
        by_stage = {self.stages.get(stage, stage): part for stage, part in zip(layout, parts, strict=True)}
        return ";".join(self._part(by_stage.get(stage, SKIP), self.present[stage]) for stage in self.present)

    def _part(self, pattern: str, lines: list[str]) -> str:
        """A pattern that named a line by its old name names it by its new one too."""
        renamed = [old for old, new in self.lines.items() if new in lines]
        try:
            named = matching(pattern.strip(), renamed) if renamed and pattern.strip() != SKIP else ()
            missed = {self.lines[old] for old in named} - set(
                matching(pattern.strip(), lines) if named else ()
            )
        except ValueError:
            return pattern
        return "|".join([pattern.strip(), *map(re.escape, sorted(missed))]) if missed else pattern


def _lines(layout: Layout) -> list[str]:
    return [line for lines in layout.values() for line in lines]


def _renamed(old: list[str], new: list[str], all_new: list[str], all_old: list[str]) -> dict[str, str]:
    gone, come = [name for name in old if name not in all_new], [name for name in new if name not in all_old]
    if len(gone) == len(come):
        return {
            a: b for a, b in zip(gone, come, strict=True) if len(old) == 1 or old.index(a) == new.index(b)
        }
    return {}
