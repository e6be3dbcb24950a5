"""Python searches a growing table or history for garbage again and again, and finds little."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

ALLOCATIONS = 100_000


@contextmanager
def rare_collection() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(max(ALLOCATIONS, usual[0]), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
