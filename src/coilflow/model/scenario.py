"""Everything that a run is a function of, besides its policy and seed."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from coilflow.model.calendars import Span, off_shift
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import Coil
from coilflow.model.energy import Tariff
from coilflow.model.events import Event, Maintenance, Rush
from coilflow.model.findings import Finding
from coilflow.model.long_term import Demand, LongTermSettings, Target
from coilflow.model.mid_term import MidTermSettings
from coilflow.model.read_tables import ReadTable
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.routes import Routes
from coilflow.model.schedule import Downtime
from coilflow.model.site import Site


@dataclass(frozen=True, slots=True)
class Bursts:
    """Shocks, such as a power dip, that stop many lines at once."""

    every: float  # mean hours between two
    share: float  # the chance that a line is hit
    mttr: float


@dataclass(frozen=True, slots=True)
class LateReleases:
    """Material that does not come when it should, which nobody knows until then."""

    share: float  # the chance that an order is late
    mean: float  # hours


@dataclass(frozen=True, slots=True)
class Silence:
    """An agent neither hears nor is heard."""

    role: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Network:
    """How the agents' messages fail. Only a variant sets it."""

    loss: float = 0.0  # the share that never arrives
    delay: float = 0.0  # mean hours on the way
    silences: tuple[Silence, ...] = ()

    @property
    def timeout(self) -> float:
        """Hours for which an answer is awaited. Of 300 answers, one takes longer."""
        return 8 * self.delay


@dataclass(frozen=True, slots=True)
class Chance:
    """A scenario's `chance`: random disruptions other than a line's own breakdowns."""

    noise: float = 0.0  # standard deviation of a processing time, as a share of it
    quality_failures: float = 0.0  # share of operations after which the coil is reassigned
    bursts: Bursts | None = None
    network: Network = Network()
    late_releases: LateReleases | None = None


@dataclass(frozen=True, slots=True)
class Planning:
    long: LongTermSettings = field(default_factory=LongTermSettings)
    mid: MidTermSettings = field(default_factory=MidTermSettings)
    replan: ReplanningSettings = field(default_factory=ReplanningSettings)


@dataclass(frozen=True, repr=False)
class Scenario:
    name: str
    clock: Clock
    horizon: float
    site: Site
    coils: tuple[Coil, ...] = ()
    events: tuple[Event, ...] = ()  # in order of time
    lateness_cost: float = 1.0
    chance: Chance = field(default_factory=Chance)
    planning: Planning = field(default_factory=Planning)
    forecast: tuple[Demand, ...] = ()
    targets: tuple[Target, ...] = ()  # given by the user, in place of the flow model's
    warnings: tuple[Finding, ...] = field(default=(), compare=False)  # from reading it
    tariff: Tariff = field(default_factory=Tariff)
    holding_cost: float = 0.0  # money per tonne and day in the works
    ship_complete: bool = False  # a coil is late, and held, until the last coil of its order is finished
    holidays: tuple[Span, ...] = ()
    currency: str = ""  # only a label
    margin_per_t: float = 0.0  # what a finished tonne earns, unless its coil says otherwise
    period: float = math.inf  # the hours that are judged, which no decision sees
    read_tables: tuple[ReadTable, ...] = field(default=(), compare=False)  # how its files were read

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.site.lines)} lines, {len(self.coils)} coils>"

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.site)

    @cached_property
    def has_running_costs(self) -> bool:
        """Whether any line draws energy or puts quality at risk."""
        return any(line.energy or line.quality for line in self.site.lines.values())

    @property
    def has_chance(self) -> bool:
        """Whether the seed changes what happens."""
        return self.chance != Chance() or any(line.breakdowns for line in self.site.lines.values())

    @property
    def has_margins(self) -> bool:
        """Whether any output earns something."""
        rushed = (coil for event in self.events if isinstance(event, Rush) for coil in event.coils)
        return bool(self.margin_per_t) or any(coil.margin_per_t for coil in (*self.coils, *rushed))

    def margin_of(self, coil: Coil) -> float:
        """Money per finished tonne."""
        return self.margin_per_t if coil.margin_per_t is None else coil.margin_per_t

    def is_optional(self, coil: Coil) -> bool:
        """A coil that has a price and no date is made only where that pays."""
        return coil.due == math.inf and (coil.margin_per_t is not None or self.margin_per_t != 0)

    def has_begun(self, coil: Coil) -> bool:
        """Whether the coil table has it beyond the first stage of its route."""
        if not coil.next_stage:
            return bool(coil.last_line)
        return any(
            step.stage < self.site.stage_index[coil.next_stage] for step in self.routes.matched(coil.route)
        )

    def lateness_rate(self, coil: Coil) -> float:
        """Money per hour that the coil is late."""
        return self.lateness_cost * coil.listed_weight * coil.priority

    def holding_rate(self, coil: Coil) -> float:
        """Money per hour that the coil is in the works."""
        return self.holding_cost * coil.listed_weight / DAY

    def planned_downtime(self, until: float) -> list[Downtime]:
        """Maintenance, holidays and the gaps between shifts."""
        stops = [
            Downtime(event.line, event.at, event.at + event.duration, "maintenance")
            for event in self.events
            if isinstance(event, Maintenance)
        ]
        for line in self.site.lines.values():
            if line.batch and line.batch.unattended:
                continue
            stops += [Downtime(line.name, start, end, "holiday") for start, end in self.holidays]
            gaps = off_shift(line.shifts, self.clock, until)
            stops += [Downtime(line.name, start, end, "off shift") for start, end in gaps]
        return stops
