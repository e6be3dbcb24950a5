"""The Williams-Otto fed-batch reactor: equations 9 and 10 and Table 1 of Rossi et al. 2016.

A + B -> C, B + C -> P + E and C + P -> G. Units are kmol, kg, m, s, K, kJ and euros.
"""

from typing import Any

import numpy as np

DIAMETER, JACKET_M3, WATER_KJ_PER_M3_K = 1.0, 0.8236, 4186.0
FEED_K, FEED_B, HEAT_OF_B = 298.0, 1.0, 127.14
# Molecular weight times price: euros per kmol.
PRICE_A, PRICE_B, PRICE_C, PRICE_P = 142 * 25, 60 * 75, 202 * 200, 181 * 40


def rates(x: Any, u: Any, p: Any) -> dict[str, Any]:
    first = 1.3833e5 * np.exp(-6450 / x.temperature_k) * x.a * x.b
    second = 6.0098e7 * np.exp(-8778.5 / x.temperature_k) * x.b * x.c
    third = 2.2288e11 * np.exp(-11155 / x.temperature_k) * x.c * x.p
    dilution = u.feed / x.volume_m3
    capacity = 321.204 * x.a + HEAT_OF_B * x.b + 352.288 * x.c + 166.212 * x.e + 844.132 * x.g + 426.617 * x.p
    released = 1.8510e5 * first + 2.5765e5 * second + 5.053e5 * third
    removed = 4 * p.U / DIAMETER * (x.temperature_k - x.jacket_k)
    chilled = dilution * FEED_B * HEAT_OF_B * (x.temperature_k - FEED_K)
    flushed = u.coolant * (x.jacket_k - p.coolant_inlet_k)
    return {
        "a": -dilution * x.a - first,
        "b": dilution * (FEED_B - x.b) - first - second,
        "c": -dilution * x.c + first - second - third,
        "e": -dilution * x.e + second,
        "g": -dilution * x.g + third,
        "p": -dilution * x.p + second - third,
        "volume_m3": u.feed,
        "temperature_k": (released - removed - chilled) / capacity,
        "jacket_k": (removed * x.volume_m3 / WATER_KJ_PER_M3_K - flushed) / JACKET_M3,
    }


def income(first: Any, last: Any, used: Any, p: Any) -> Any:
    charge = first.volume_m3 * (first.a * PRICE_A + first.b * PRICE_B)
    return last.volume_m3 * (last.c * PRICE_C + last.p * PRICE_P) - charge - used.feed * FEED_B * PRICE_B
