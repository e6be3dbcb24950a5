"""Random numbers for compiled code: Vigna's SplitMix64, with its state in a one-element array."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from coilflow.planners.compiling import compiled

Stream = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@partial(compiled, signature="int64(uint64[::1])")
def bits(stream: Stream) -> int:
    """63 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1))


@partial(compiled, signature="int64(uint64[::1], int64)")
def below(stream: Stream, limit: int) -> int:
    return int(((bits(stream) >> 32) * limit) >> 31)
