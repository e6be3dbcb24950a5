"""The lines' `energy` and `quality`."""

import math
from collections.abc import Sequence

from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.spec import HazardSpec, LineSpec
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Value
from coilflow.model.energy import EnergyUse
from coilflow.model.quality import Hazard, Quality


def energy_use(spec: LineSpec) -> EnergyUse | None:
    return EnergyUse(spec.energy.kwh_per_t, spec.energy.setup_kw) if spec.energy else None


def quality(context: Context, spec: LineSpec, location: Location) -> Quality | None:
    if not spec.quality:
        return None
    for index, hazard in enumerate(spec.quality.hazards):
        if bool(hazard.values) == bool(hazard.range):
            context.refuse(
                (*location, "quality", "hazards", index), "a hazard needs either `range` or `values`"
            )
    return Quality(spec.quality.loss_per_t, spec.quality.risk, tuple(map(_hazard, spec.quality.hazards)))


def _hazard(spec: HazardSpec) -> Hazard:
    values = tuple(reading for text in spec.values for reading in _readings(text))
    return Hazard(spec.attribute, spec.risk, values, *(spec.range or ()))


def _readings(text: str) -> Sequence[Value]:
    """The coil table may hold a value as a number or as text."""
    try:
        return (text, float(text)) if math.isfinite(float(text)) else (text,)
    except ValueError:
        return (text,)
