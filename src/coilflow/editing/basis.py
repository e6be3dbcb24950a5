"""The scenario that a plan is of, with all that its plans share."""

import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from coilflow.editing.steps import Steps
from coilflow.editing.written_events import add_events
from coilflow.formats.json_files import as_json
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.plans import Place
from coilflow.formats.scenario.reading import context_of, read_in
from coilflow.model.coils import Coil
from coilflow.model.findings import suggest
from coilflow.model.opening import opening_situation, scripted_coils, scripted_downtime
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.situation import Situation
from coilflow.model.turns import calendars, coil_at

if TYPE_CHECKING:
    from coilflow.planners.search import Retimer

FIRM_PROMISE = "firm_promise"
"""The column that holds `yes` for a coil whose due date has been promised."""
MOST_TIMINGS = 20


class Timed(NamedTuple):
    lines: dict[str, list[Operation]]  # in flow order
    steps: dict[str, Steps]
    out_of_turn: Sequence[str] = ()  # lines on which full warehouses changed the order


class Basis:
    """Every event counts as known, since the planner has entered it."""

    def __init__(self, scenario: Scenario, written: Written) -> None:
        self.scenario, self.written, self.site = scenario, written, scenario.site
        self.records = scripted_coils(scenario)
        self.downtime = tuple(scripted_downtime(scenario))
        self.has_margins = scenario.has_margins
        self.calendars = calendars(scenario, ())
        self._timing = threading.Lock()  # the retimer works in its own tables

    @classmethod
    def read(cls, written: Written) -> "Basis":
        return cls(read_in(context_of(written.document())).scenario, written)

    @cached_property
    def situation(self) -> Situation:
        return opening_situation(self.scenario)

    @cached_property
    def json(self) -> str:
        return as_json(self.written.as_json())

    @cached_property
    def orders(self) -> Mapping[str, list[Coil]]:
        """The coils of each order that is not cancelled."""
        orders: dict[str, list[Coil]] = {}
        for record in self.records.values():
            if record.cancelled is None:
                orders.setdefault(record.coil.order, []).append(record.coil)
        return orders

    @cached_property
    def promised(self) -> Mapping[str, float]:
        """By order, the date that it has been promised for."""
        coils = (coil for own in self.orders.values() for coil in own)
        return {coil.order: coil.due for coil in coils if is_promised(coil)}

    def timed(self, operations: Sequence[Operation], holds: Mapping[Place, float]) -> Timed:
        """Timing the result again changes nothing, so that an edit is charged only with what it causes."""
        with self._timing:
            found = self._retimer.time(operations, holds)
            wanted, lines = self._by_line(operations), self._by_line(found.operations)
            out_of_turn = [name for name in lines if _coils(wanted[name]) != _coils(lines[name])]
            for _ in range(MOST_TIMINGS if out_of_turn else 0):
                found, before = self._retimer.time_placements(found.placements()), found
                if found.has_order_of(before):
                    break
        lines = self._by_line(found.operations) if out_of_turn else lines
        columns = [found.steps(field) for field in Steps._fields]
        steps = {name: Steps._make(column[name] for column in columns) for name in lines}
        for _, running in reversed(self.situation.underway):  # the engine leaves these out
            lines[running.line].insert(0, running)
            steps[running.line] = Steps._make([0, *column] for column in steps[running.line])
        steps |= {name: Steps() for name, line in self.site.lines.items() if line.batch}
        return Timed(lines, steps, out_of_turn)

    def prepare(self) -> None:
        """Builds the retimer's tables and loads its code, for which the first edit would else wait."""
        self.timed((), {})

    def line(self, name: str) -> Line:
        return self.site.lines[_known("line", name, self.site.lines)]

    def order(self, name: str) -> list[Coil]:
        return self.orders[_known("order", name, self.orders)]

    def coil_on(self, name: str, line: str) -> Coil:
        """As it reaches the line."""
        return coil_at(self.site, self.records[_known("coil", name, self.records)], self.site.stage_of(line))

    def is_running(self, coil: str, line: str) -> bool:
        """At the start, so that its place is fixed."""
        return any(coil in each.coils for each in self.site.lines[line].running)

    def with_events(self, events: Iterable[Mapping[str, Any]]) -> "Basis":
        """Events are written as in a scenario, and are checked like its own."""
        written = self.written.copy()
        add_events(written, self.scenario, events)
        return Basis.read(written)

    def hours_since(self, earlier: "Basis") -> float:
        """How much later this scenario starts."""
        return earlier.scenario.clock.hours(self.scenario.clock.moment(0))

    def _by_line(self, operations: Iterable[Operation]) -> dict[str, list[Operation]]:
        """In the order given, less what is running at the start."""
        lines: dict[str, list[Operation]] = {name: [] for name in self.site.lines}
        for operation in operations:
            lines[operation.line].append(operation)
        for _, (coil, line, *_) in self.situation.underway:
            lines[line] = [each for each in lines[line] if each.coil != coil]
        return lines

    @cached_property
    def _retimer(self) -> "Retimer":
        from coilflow.planners.search import Retimer

        return Retimer(self.situation)


def is_promised(coil: Coil) -> bool:
    return coil.attributes.get(FIRM_PROMISE) == "yes" and coil.due < math.inf


def _coils(operations: Iterable[Operation]) -> list[str]:
    return [each.coil for each in operations]


def _known(thing: str, name: str, known: Mapping[str, object]) -> str:
    if name not in known:
        raise refusal("", f"there is no {thing} {quoted(name)}", suggest(name, known))
    return name
