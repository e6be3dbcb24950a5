"""Jobs that no transition tells apart, such as the coils of one order."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.single_line.problem import Floats, Ints


class Kinds(NamedTuple):
    of_job: Ints
    counts: Ints
    matrices: list[Floats]  # between kinds; the diagonal is between two jobs of one kind


def find_kinds(*matrices: Floats) -> Kinds:
    """Jobs are of one kind if their rows and their columns are equal in each matrix."""
    filled = [_fill_diagonal(matrix) for matrix in matrices]
    of_job = np.zeros(len(filled[0]), dtype=np.int64)
    for matrix in filled:
        for lines in (matrix, np.ascontiguousarray(matrix.T)):
            seen: dict[tuple[int, bytes], int] = {}
            keys = zip(of_job.tolist(), (line.tobytes() for line in lines), strict=True)
            of_job = np.array([seen.setdefault(key, len(seen)) for key in keys])
            if len(seen) == len(of_job):
                return Kinds(of_job, np.ones_like(of_job), filled)
    _, firsts, counts = np.unique(of_job, return_index=True, return_counts=True)
    return Kinds(of_job, counts, [matrix[np.ix_(firsts, firsts)] for matrix in filled])


def _fill_diagonal(matrix: Floats) -> Floats:
    """A job never follows itself, so the diagonal takes its cheapest successor: one of its kind, if any."""
    filled = matrix.copy()
    np.fill_diagonal(filled, np.inf)
    np.fill_diagonal(filled, filled.min(axis=1))
    return filled


def jobs_for(kinds: Kinds, visits: Ints) -> Ints:
    """Turns a sequence of kinds into one of all jobs. Jobs without a visit join their kind's first one."""
    repeats = np.ones_like(visits)
    _, firsts, visited = np.unique(visits, return_index=True, return_counts=True)
    repeats[firsts] += kinds.counts - visited
    order = np.empty_like(kinds.of_job)
    order[np.argsort(np.repeat(visits, repeats), kind="stable")] = np.argsort(kinds.of_job, kind="stable")
    return order
