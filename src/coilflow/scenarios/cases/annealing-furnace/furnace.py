"""The heating section of a continuous annealing line. It is synthetic. Units are MW, MWh, hours and °C.

Burners heat the tubes and walls, which radiate to the strip. Only the strip and the walls' losses cool the
furnace, so cooling down takes far longer than heating up.
"""

from typing import Any

KELVIN, AMBIENT_C, ENTRY_C = 273.15, 25.0, 120.0
MWH_PER_T_K = 0.00018  # of steel


def rates(x: Any, u: Any, p: Any) -> dict[str, Any]:
    radiated = p.radiation * (((x.furnace_c + KELVIN) / 1000) ** 4 - ((x.strip_c + KELVIN) / 1000) ** 4)
    carried_off = p.tonnes_per_hour * MWH_PER_T_K * (x.strip_c - ENTRY_C)
    lost = p.wall_mw_per_k * (x.furnace_c - AMBIENT_C)
    return {
        "furnace_c": (p.efficiency * u.gas - radiated - lost) / p.furnace_mwh_per_k,
        "strip_c": (radiated - carried_off) / (p.strip_t * MWH_PER_T_K),
    }
