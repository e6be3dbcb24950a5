"""Energy, quality and chance as the keys that a scenario's file gives them."""

import math
from typing import Any

from coilflow.formats.values.durations import format_duration
from coilflow.model.quality import Hazard
from coilflow.model.scenario import Chance, Scenario
from coilflow.model.site import Breakdowns, Line

Keys = dict[str, Any]


def running_keys(line: Line) -> Keys:
    """A line's `energy` and `quality`, where it has them."""
    keys: Keys = {}
    if use := line.energy:
        keys["energy"] = {"kwh_per_t": use.kwh_per_t, "setup_kw": use.setup_kw}
    if quality := line.quality:
        hazards = [_hazard(hazard) for hazard in quality.hazards]
        keys["quality"] = {"loss_per_t": quality.loss_per_t, "risk": quality.risk, "hazards": hazards}
    return keys


def _hazard(hazard: Hazard) -> Keys:
    keys: Keys = {"attribute": hazard.attribute, "risk": hazard.risk}
    if hazard.values:
        return keys | {"values": list(dict.fromkeys(map(str, hazard.values)))}
    return keys | {"range": [end if math.isfinite(end) else None for end in (hazard.low, hazard.high)]}


def energy_keys(scenario: Scenario) -> Keys:
    """The scenario's `energy`; empty where no line draws any."""
    tariff = scenario.tariff
    if not any(line.energy for line in scenario.site.lines.values()):
        return {}
    rows = [
        {
            "from": scenario.clock.stamp(time),
            "price_per_mwh": tariff.price.at(time),
            "co2_kg_per_mwh": round(tariff.co2.at(time) * 1000, 9),
        }
        for time in tariff.money.times
    ]
    return {"co2_price_per_t": tariff.co2_price, "tariff": rows}


def breakdown_keys(breakdowns: Breakdowns) -> Keys:
    keys: Keys = {"mtbf": format_duration(breakdowns.mtbf), "mttr": format_duration(breakdowns.mttr)}
    if breakdowns.repairs:
        keys["repairs"] = list(map(format_duration, breakdowns.repairs))
    return keys if breakdowns.spread is None else keys | {"spread": breakdowns.spread}


def chance_keys(chance: Chance) -> Keys:
    keys: Keys = {"noise": chance.noise, "quality_failures": chance.quality_failures}
    if bursts := chance.bursts:
        every, mttr = format_duration(bursts.every), format_duration(bursts.mttr)
        keys["bursts"] = {"every": every, "share": bursts.share, "mttr": mttr}
    if late := chance.late_releases:
        keys["late_releases"] = {"share": late.share, "mean": format_duration(late.mean)}
    return {name: value for name, value in keys.items() if value}
