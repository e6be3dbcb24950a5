"""The numbers of each coil on each line, and the tables of transitions. They are kept from plan to plan."""

from collections.abc import Hashable, Sequence

import numpy as np

from coilflow.model.coils import Coil
from coilflow.model.counters import MOST_COUNTERS
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.situation import OpenCoil
from coilflow.planners.search.tables import CHANGE, Table

HOURS, FEE, MWH, KIND, WEIGHT, AMOUNTS = range(6)
"""The columns of `Catalogue.numbers`. There is one of `AMOUNTS` for each counter."""
SPARE_KINDS = 900
"""Up to this many, a table of transitions also covers the kinds of earlier plans."""


class Catalogue:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.site = scenario, scenario.site
        self.lines = list(self.site.lines.values())
        self.number = {line.name: index for index, line in enumerate(self.lines)}
        self.stage_of = np.array([self.site.stage_of(line.name) for line in self.lines])
        keys = [index if line.batch else (line.rules, line.setup) for index, line in enumerate(self.lines)]
        self._group = [keys.index(key) for key in keys]  # the first line with the same transitions
        self._kinds: dict[int, dict[Hashable, int]] = {group: {} for group in self._group}
        self._samples: dict[int, list[Coil]] = {group: [] for group in self._group}
        self._tables: dict[int, tuple[Table, Table]] = {}  # each kind's place in the table, and the table
        self._changes = np.zeros(1, CHANGE)
        self._rows: dict[str, tuple[Coil, int]] = {}
        self._numbers = np.zeros((0, len(self.lines), AMOUNTS + MOST_COUNTERS))
        self._able: dict[Route, Table] = {}

    def numbers(self, coils: Sequence[OpenCoil]) -> tuple[Table, Table]:
        """By coil and line: whether the line can take it, and its numbers there."""
        able = np.array([self._lines_of(each.steps) for each in coils], bool).reshape(-1, len(self.lines))
        if (missing := len(self._rows) + len(coils) - len(self._numbers)) > 0:
            self._numbers = np.concatenate(
                [self._numbers, np.full((missing, *self._numbers.shape[1:]), np.nan)]
            )
        rows = np.array([self._row_of(each.coil) for each in coils], int)
        for index in np.flatnonzero((np.isnan(self._numbers[rows, :, HOURS]) & able).any(axis=1)).tolist():
            self._enter(coils[index], self._numbers[rows[index]])
        return able, np.where(able[:, :, None], self._numbers[rows], 0.0)

    def keep_only(self, coils: Sequence[OpenCoil]) -> None:
        """Starts afresh once most of what it holds is of coils that have gone."""
        if len(self._rows) > 3 * len(coils) + 3000:
            vars(self).update(vars(Catalogue(self.scenario)))

    def transitions(self, able: Table, kinds: Table, lasts: Sequence[Coil | None]) -> tuple[Table, ...]:
        """The flat table; by coil and line, the row and the column in it; by line, the last coil's row."""
        last_kinds = [self._kind(index, last) if last else -1 for index, last in enumerate(lasts)]
        rows, columns, last_rows, used = np.zeros_like(kinds), kinds.copy(), np.zeros(len(lasts), int), 0
        rebuilt, parts = False, []
        for group in self._kinds:
            lines = [index for index, own in enumerate(self._group) if own == group]
            if self.lines[group].batch:
                continue
            present = {*np.unique(kinds[:, lines][able[:, lines]]).tolist(), *(last_kinds[n] for n in lines)}
            rebuilt |= self._cover(group, present - {-1})
            places, table = self._tables[group]
            width = table.shape[1]
            columns[:, lines] = np.where(able[:, lines], places[kinds[:, lines]], 0)
            rows[:, lines] = used + columns[:, lines] * width
            last_rows[lines] = [
                used + width * (places[k] if k >= 0 else width) for k in (last_kinds[n] for n in lines)
            ]
            parts.append(table.ravel())
            used += table.size
        # A batch line's kinds index a row of zeros at the end.
        batches = [index for index, line in enumerate(self.lines) if line.batch]
        zeros = 1 + max((len(self._kinds[self._group[index]]) for index in batches), default=0)
        rows[:, batches], last_rows[batches] = used, used
        if rebuilt or len(self._changes) < used + zeros:
            self._changes = np.zeros(used + 2 * zeros, CHANGE)
            if parts:
                np.concatenate(parts, out=self._changes[:used])
        return self._changes, rows, columns, last_rows

    def _cover(self, group: int, present: set[int]) -> bool:
        samples = self._samples[group]
        if group in self._tables:
            places = self._tables[group][0]
            if all(kind < len(places) - 1 and places[kind] >= 0 for kind in present):
                return False
        kinds = list(range(len(samples))) if len(samples) <= SPARE_KINDS else sorted(present)
        places = np.full(len(samples) + 1, -1)
        places[kinds] = np.arange(len(kinds))
        table = np.zeros((len(kinds) + 1, len(kinds)), CHANGE)  # the last row is for a line's first coil
        rules, coils = self.lines[group].rules, [samples[kind] for kind in kinds]
        if rules.lasting.steps:
            table["lasting_cost"][:-1], table["lasting_hours"][:-1], _ = rules.lasting.matrices(coils)
        cost, hours, ends_runs = rules.matrices(coils)
        table["cost"][:-1], table["hours"][:-1] = cost, hours + self.lines[group].setup
        table["ends_runs"][:-1] = ends_runs
        self._tables[group] = places, table
        return True

    def _lines_of(self, steps: Route) -> Table:
        if (able := self._able.get(steps)) is None:
            able = self._able[steps] = np.zeros(len(self.lines), bool)
            able[[self.number[name] for step in steps for name in step.lines]] = True
        return able

    def _row_of(self, coil: Coil) -> int:
        known, row = self._rows.get(coil.name) or (None, len(self._rows))
        if known is not coil:
            self._rows[coil.name] = coil, row
            if known != coil:
                self._numbers[row] = np.nan
        return row

    def _enter(self, entry: OpenCoil, into: Table) -> None:
        coil, numbers, rows = entry.coil, [], []
        for step in entry.steps:
            kinds: dict[int, int] = {}
            for name in step.lines:
                number = self.number[name]
                line, group = self.lines[number], self._group[number]
                if group not in kinds:
                    kinds[group] = self._kind(number, coil)
                hours, amounts = line.work(coil)
                own = hours, line.fee(coil), line.mwh(coil), kinds[group], coil.weight
                numbers.append(number)
                rows.append([*own, *amounts, *[0.0] * (MOST_COUNTERS - len(amounts))])
            coil = self.site.stages[step.stage].deliver(coil)
        into[numbers] = rows

    def _kind(self, number: int, coil: Coil) -> int:
        line, group = self.lines[number], self._group[number]
        kinds, kind = self._kinds[group], line.batch_kind(coil) if line.batch else line.rules.kind(coil)
        if kind not in kinds:
            kinds[kind] = len(kinds)
            self._samples[group].append(coil)
        return kinds[kind]
