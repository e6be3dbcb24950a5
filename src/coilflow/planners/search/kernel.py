"""The compiled search. Importing this loads numba."""

from pathlib import Path
from typing import Any

from numba import typeof

from coilflow.model import calendars, step
from coilflow.planners.compiling import digest_of, optimising_once, with_marked
from coilflow.planners.references import reference
from coilflow.planners.search.annealing import run


def _kernel() -> Any:
    beside = [
        file
        for file in Path(__file__).parent.glob("*.py")
        if b"\nfrom coilflow.model.jitable" in file.read_bytes()
    ]
    sources = digest_of(*beside, Path(step.__file__), Path(calendars.__file__))

    def kernel(job, shop, limits, plan, exact, search, open_tasks, work):  # type: ignore[no-untyped-def]
        plans = reference(plan), reference(exact)
        run(job, reference(shop), reference(limits), plans[0], plans[1], reference(search), open_tasks, work)
        return sources

    return with_marked(kernel)


_KERNEL = _kernel()


def call(*arguments: object) -> None:
    """`annealing.run`, compiled. The first call waits for the compiler if its cache is cold."""
    if _KERNEL.signatures:
        _KERNEL(*arguments)
    else:
        with optimising_once():
            _KERNEL.compile(tuple(map(typeof, arguments)))
        _KERNEL(*arguments)
