"""The compiled search. Importing this loads numba."""

from pathlib import Path

from coilflow.model import calendars, step
from coilflow.planners.compiling import Kernel, digest_of
from coilflow.planners.references import reference
from coilflow.planners.search.annealing import run


def _kernel() -> Kernel:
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

    return Kernel(kernel)


call = _kernel()
