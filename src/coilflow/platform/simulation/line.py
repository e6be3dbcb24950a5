"""A simulated line: it carries out its awards, and pauses when it is down."""

from collections import Counter
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING

import mesa
import simpy

from coilflow.model.calendars import Span
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM
from coilflow.model.floor.facts import Finished, Resumed, Started, Stopped
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.platform.simulation.chance import stretch
from coilflow.platform.simulation.signal import Signal

if TYPE_CHECKING:
    from coilflow.platform.simulation.works import Works

Process = Generator[simpy.Event, object, None]
PLANNED = "planned"


class SimulatedLine(mesa.Agent):
    def __init__(self, works: "Works", status: LineStatus) -> None:
        super().__init__(works)
        self.works, self.env, self.status = works, works.env, status
        self.name = status.line.name
        self.bases = simpy.Resource(self.env, status.line.bases)
        self.changed = Signal(self.env)
        self.holds: Counter[str] = Counter()  # how many stops of each cause overlap now
        self.batches = 0
        self.tonnes = 0.0

    @property
    def down(self) -> bool:
        return bool(self.holds)

    def stops(self, spans: Iterable[Span], cause: str) -> Process:
        for start, end in spans:
            yield self.env.timeout(max(0.0, start - self.env.now))
            self.hold(cause)
            yield self.env.timeout(max(0.0, end - self.env.now))
            self.let_go(cause)

    def hold(self, cause: str) -> None:
        self.holds[cause] += 1
        if self.holds[cause] == 1 and cause != PLANNED:
            self.works.record(Stopped(self.env.now, self.name, cause))
        self.changed.fire()

    def let_go(self, cause: str) -> None:
        self.holds -= Counter([cause])
        if cause not in self.holds and cause != PLANNED:
            self.works.record(Resumed(self.env.now, self.name, cause))
        self.changed.fire()

    def carry_out(self, load: Load) -> Process:
        """A load that is withdrawn loses its coils, and ends wherever it is."""
        line = self.status.line
        with self.bases.request() as base:
            yield base
            if load.coils:
                yield from self._work(line.transition(self.status.last, load.coils[0].coil).hours, load)
            yield from self._get_ready(load)
            if not load.coils:
                return
            names = tuple([status.coil.name for status in load.coils])
            self.batches += 1
            batch = f"{self.name}-{self.batches}" if line.batch else ""
            self.works.record(Started(self.env.now, self.name, names, batch))
            factor = stretch(self.works.scenario.chance.noise, self.works.run_seed, min(names), line.stage)
            yield from self._work(load.hours * factor, load)
            yield from self._get_room(load)
            self.tonnes += sum([status.coil.weight for status in load.coils])
            self.works.record(Finished(self.env.now, self.name, names))
            self.works.inspect(names, line.stage)

    def _work(self, hours: float, load: Load) -> Process:
        while hours > INSTANT and load.coils:
            if self.down:
                yield self.changed.next()
            else:
                began = self.env.now
                yield self.changed.next_or_after(hours)
                hours -= self.env.now - began

    def _get_ready(self, load: Load) -> Process:
        """Waits for the coils to arrive, for the line to be up, and for any product stop to end."""
        line, env = self.status.line, self.env
        while load.coils:
            opens = load.arrives
            if line.product_stops:
                opens = max(opens, *(line.open_to(status.coil, env.now) for status in load.coils))
            if opens > env.now + INSTANT:
                yield self.changed.next_or_after(opens - env.now)
            elif self.down:
                yield self.changed.next()
            else:
                return

    def _get_room(self, load: Load) -> Process:
        """Space is booked before work starts, but a release or a reassignment can still take it."""
        if not self._has_room(load):
            self.hold("blocked")
            while not self._has_room(load):
                yield self.works.stock_changed.next()
            self.let_go("blocked")

    def _has_room(self, load: Load) -> bool:
        self.works.runtime.advance(self.env.now)
        tonnes: dict[int, float] = {}
        for status in load.coils:
            if (onward := status.onward) is not None and status.cancelled is None:
                warehouse = self.works.floor.warehouses[onward]
                tonnes[onward] = tonnes.get(onward, 0.0) + status.coil.weight
                if warehouse.tonnes + tonnes[onward] > warehouse.stock.room + GRAM:
                    return False
        return True
