"""Random numbers for compiled code, from a linear congruential generator (Knuth's MMIX constants)."""

from coilflow.model.jitable import inlined
from coilflow.planners.search.tables import Table


@inlined
def uniform(seed: Table) -> float:
    """Above 0 and below 1."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return float((((seed[0] >> 33) & 0x7FFFFFFF) + 0.5) * 2.0**-31)


@inlined
def below(seed: Table, count: int) -> int:
    return int(uniform(seed) * count)
