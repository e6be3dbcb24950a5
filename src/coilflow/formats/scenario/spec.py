"""The keys of `scenario.yaml`. docs/scenario-format.md says what they mean."""

import math
import re
from datetime import time
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, create_model, model_validator

from coilflow.formats.fields import (
    Duration,
    Name,
    Names,
    NonNegative,
    Positive,
    PositiveDuration,
    Spec,
    as_list,
)
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.dataclass_keys import spec_of
from coilflow.formats.tables import TableSettings
from coilflow.model.rules import line_rules

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MAX_COIL_T = 1000.0


def _time_of_day(given: object) -> time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])|24:00", str(given))
    if not found:
        raise ValueError(f"{quoted(given)} is not a time of day. Write it like 06:00.")
    return time(int(found[1] or 0), int(found[2] or 0))


def _weekday(given: object) -> int:
    word = str(given).lower()
    if word not in WEEKDAYS + _FULL_WEEKDAYS:
        raise ValueError(f"{quoted(given)} is not a day of the week. Use {', '.join(WEEKDAYS)}.")
    return WEEKDAYS.index(word[:3])


def _one_or_more(given: object) -> object:
    return [given] if isinstance(given, dict) else given


def _whole_day(given: object) -> object:
    return given if isinstance(given, dict) else {"at": given}


def _share(given: object) -> object:
    text = str(given).strip()
    return f"{text[:-1].strip()}e-2" if text.endswith("%") else given


def _part(share: float) -> float:
    if not 0 <= share < 1:
        raise ValueError(f"{share:g} is not a share below 1. Write 2% or 0.02.")
    return share


def _open_ends(given: object) -> object:
    if not isinstance(given, list) or len(given) != 2:
        raise ValueError(f"{quoted(given)} is not a range. Write [low, high], with null for an open end.")
    return [-math.inf if given[0] is None else given[0], math.inf if given[1] is None else given[1]]


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] <= ends[1]:
        raise ValueError(f"the range from {ends[0]:g} to {ends[1]:g} is empty. Write [low, high].")
    return ends


def _table_source(given: object) -> object:
    if not isinstance(given, str | dict | list):
        raise ValueError(f"{quoted(given)} is not a table. Give a file's name, or a list of rows.")
    return given


Count = Annotated[int, Field(ge=1, le=10_000)]
Ceiling = Annotated[float, Field(ge=0, allow_inf_nan=True)]
Share = Annotated[float, Field(ge=0, le=1)]
End = Annotated[float, Field(allow_inf_nan=True)]
Range = Annotated[tuple[End, End], BeforeValidator(_open_ends), AfterValidator(_in_order)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day)]
Weekdays = Annotated[tuple[Annotated[int, PlainValidator(_weekday)], ...], BeforeValidator(as_list)]
TableSource = Annotated[object, AfterValidator(_table_source)]
"""A file's name, a `TableFile`, or a list of rows; `Context.table` opens it."""


class TableFile(TableSettings):
    file: Name


class BandSpec(Spec):
    up_to: float
    max_up: Ceiling | None = None
    max_down: Ceiling | None = None


class MinRunSpec(Spec):
    tonnes: Positive
    cost_per_t: NonNegative


class MaxRunSpec(Spec):
    tonnes: Positive


class StepSpec(Spec):
    attribute: Name | None = None
    change: NonNegative = 0.0
    time: Duration = 0.0
    up: NonNegative = 0.0
    down: NonNegative = 0.0
    max_up: Ceiling = math.inf
    max_down: Ceiling = math.inf
    pairs: TableSource = None
    hard: bool = False
    despite_rolls: bool | None = None
    percent: bool = False
    band_by: Name | None = None
    bands: tuple[BandSpec, ...] = ()
    overlap: Names = ()
    min_run: MinRunSpec | None = None
    max_run: MaxRunSpec | None = None


class DummySpec(Spec):
    cost: NonNegative = 0.0
    time: Duration = 0.0


class RuleSetSpec(Spec):
    steps: tuple[StepSpec, ...] = ()
    dummy: DummySpec | None = None


class StackSpec(Spec):
    attribute: Name = "width_mm"
    max: Positive
    spacer: NonNegative = 0.0


class BatchSpec(Spec):
    max_coils: Count
    cycle: Duration | None = None
    bases: Count = 1
    max_t: Ceiling = math.inf
    same: Names = ()
    stack: StackSpec | None = None
    hoods: Count | None = None
    heating: str | None = None
    cycle_per_t: Duration = 0.0
    unattended: bool | None = None


class RunningSpec(Spec):
    coils: Names = Field(min_length=1)
    remaining: PositiveDuration


class HolidaySpec(Spec):
    at: str
    duration: PositiveDuration | None = None  # None: until the next midnight


class MaxWaitSpec(Spec):
    time: Duration
    cost_per_t: NonNegative


class BreakdownsSpec(Spec):
    mtbf: PositiveDuration
    mttr: PositiveDuration
    spread: Annotated[float, Field(ge=0, le=100)] | None = None
    repairs: Annotated[tuple[PositiveDuration, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="after")
    def _one_kind_of_repair(self) -> "BreakdownsSpec":
        if self.repairs and self.spread is not None:
            raise ValueError("`spread` and `repairs` each say how long repairs take. Keep one of them.")
        return self


class ShiftSpec(Spec):
    days: Weekdays = Field(tuple(range(7)), min_length=1)
    start: TimeOfDay = Field(alias="from")
    end: TimeOfDay = Field(alias="to")


class ProductStopSpec(Spec):
    product: Name
    at: str
    duration: Duration


class EnergyUseSpec(Spec):
    kwh_per_t: NonNegative = 0.0
    setup_kw: NonNegative = 0.0


class HazardSpec(Spec):
    attribute: Name
    risk: Share
    range: Range | None = None
    values: Names = ()


class QualitySpec(Spec):
    loss_per_t: NonNegative
    risk: Share = 0.0
    hazards: tuple[HazardSpec, ...] = ()


class LineSpec(Spec):
    name: Name
    tonnes_per_hour: Annotated[Positive, Field(ge=0.001)] | None = None
    batch: BatchSpec | None = None
    setup: Duration = 0.0
    rules: Name | None = None
    limits: dict[Name, Range] = Field(default_factory=dict)
    feeds: Names | None = None
    breakdowns: BreakdownsSpec | None = None
    shifts: Name | None = None
    cost_per_t: NonNegative = 0.0
    product_stops: tuple[ProductStopSpec, ...] = ()
    energy: EnergyUseSpec | None = None
    quality: QualitySpec | None = None
    last_coil: dict[Name, object] = Field(default_factory=dict)
    running: Annotated[tuple[RunningSpec, ...], BeforeValidator(_one_or_more)] = ()


_RULE_KEYS: dict[str, Any] = {key: (spec_of(kind) | None, None) for key, kind in line_rules().items()}
if not TYPE_CHECKING:
    LineSpec = create_model("LineSpec", __base__=LineSpec, **_RULE_KEYS)


class StockSpec(Spec):
    max_t: Ceiling = math.inf
    min_t: NonNegative = 0.0
    other_t: NonNegative = 0.0
    holding_cost: NonNegative | None = None


class StageSpec(Spec):
    name: Name
    lines: tuple[LineSpec, ...] = Field(min_length=1)
    wait: Duration = 0.0
    stock: StockSpec = Field(default_factory=StockSpec)
    max_wait: MaxWaitSpec | None = None
    yield_loss: Annotated[float, BeforeValidator(_share), AfterValidator(_part)] = 0.0


class TransportSpec(Spec):
    vehicles: Count | None = None
    trip: Duration = 0.0
    cost: NonNegative = 0.0


class BurstsSpec(Spec):
    every: PositiveDuration
    share: Share
    mttr: PositiveDuration


class LateReleasesSpec(Spec):
    share: Share
    mean: PositiveDuration


class EnergySpec(Spec):
    tariff: TableSource = None
    price_per_mwh: NonNegative = 0.0
    co2_kg_per_mwh: NonNegative = 0.0
    co2_price_per_t: NonNegative = 0.0


class ChanceSpec(Spec):
    noise: Share = 0.0
    quality_failures: Share = 0.0
    bursts: BurstsSpec | None = None
    late_releases: LateReleasesSpec | None = None


class ProductSpec(Spec):
    route: str | None = None
    coil_t: Positive | None = None
    minutes: dict[Name, NonNegative] = Field(default_factory=dict)
    attributes: dict[Name, str] = Field(default_factory=dict)


class PlanningSpec(Spec):
    """Each part's keys are the fields of its settings class in the model."""

    long: dict[str, object] | None = None
    mid: dict[str, object] | None = None
    replan: dict[str, object] | None = None


class ScenarioSpec(Spec):
    format: Literal[1, "1"] = 1
    name: str = ""
    start: str
    timezone: Name = "UTC"
    horizon: PositiveDuration
    period: PositiveDuration | None = None
    coils: TableSource = None
    currency: Annotated[str, Field(max_length=12)] = ""
    lateness_cost: NonNegative = 1.0
    holding_cost: NonNegative = 0.0
    margin_per_t: float = 0.0
    ship_complete: bool = False
    holidays: Annotated[
        tuple[Annotated[HolidaySpec, BeforeValidator(_whole_day)], ...], BeforeValidator(as_list)
    ] = ()
    transport: TransportSpec = Field(default_factory=TransportSpec)
    rules: dict[Name, RuleSetSpec] = Field(default_factory=dict)
    shifts: dict[Name, Annotated[tuple[ShiftSpec, ...], Field(min_length=1)]] = Field(default_factory=dict)
    stages: tuple[StageSpec, ...] = Field(min_length=1)
    events: TableSource = None
    chance: ChanceSpec = Field(default_factory=ChanceSpec)
    energy: EnergySpec | None = None
    planning: PlanningSpec = Field(default_factory=PlanningSpec)
    products: dict[Name, ProductSpec] = Field(default_factory=dict)
    forecast: TableSource = None
    targets: TableSource = None
    columns: dict[Name, Name] = Field(default_factory=dict)
    tables: TableSettings = Field(default_factory=TableSettings)
    max_coil_t: Positive = MAX_COIL_T
