"""The compiled choice. Importing this loads numba."""

from pathlib import Path

from coilflow.model import calendars, step
from coilflow.planners import search
from coilflow.planners.compiling import Kernel, digest_of
from coilflow.planners.mid_term.backlog.annealing import anneal
from coilflow.planners.references import reference


def _kernel() -> Kernel:
    folders = Path(__file__).parent, Path(search.__file__).parent
    files = [file for folder in folders for file in folder.glob("*.py")]
    sources = digest_of(*files, Path(step.__file__), Path(calendars.__file__))

    def kernel(shop, backlog, now, trial, best, taken, lifted, moves):  # type: ignore[no-untyped-def]
        choices = reference(now), reference(trial), reference(best)
        anneal(reference(shop), reference(backlog), choices[0], choices[1], choices[2], taken, lifted, moves)
        return sources

    return Kernel(kernel)


call = _kernel()
