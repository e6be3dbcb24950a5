"""Reasons, quick to find and to tell, why no order avoids the forbidden pairs."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph, csr_array

from coilflow.planners.single_line.problem import Flags, Ints

MOST_NAMES = 8


def obstacle(forbidden: Flags, names: Sequence[str]) -> str:
    """Empty if none is found, which does not show that an order exists."""
    if not forbidden.any():
        return ""
    allowed = ~forbidden & ~np.eye(len(forbidden), dtype=bool)
    if groups := _apart(allowed):
        one, other = (_listed(group, names) for group in groups)
        return f"no chain of allowed pairs leads from {one} to {other}, or back"
    shortages = [
        (*shortage, verb)
        for verb, arcs in (("follow", allowed), ("precede", allowed.T))
        if (shortage := _short_of_partners(arcs))
    ]
    if not shortages:
        return ""
    jobs, partners, verb = min(shortages, key=lambda shortage: len(shortage[0]))
    return f"only {_listed(partners, names)} may {verb} any of {_listed(jobs, names)}"


def _apart(allowed: Flags) -> tuple[Ints, Ints] | None:
    """Two groups of which neither can come before the other."""
    count, group_of = csgraph.connected_components(csr_array(allowed), connection="strong")
    leads = np.zeros((count, count), dtype=bool)
    tails, heads = np.nonzero(allowed)
    leads[group_of[tails], group_of[heads]] = True
    np.fill_diagonal(leads, False)
    waiting_for = leads.sum(axis=0)
    for _ in range(count):
        ready = np.flatnonzero(waiting_for == 0)
        if len(ready) > 1:
            return np.flatnonzero(group_of == ready[0]), np.flatnonzero(group_of == ready[1])
        waiting_for -= leads[ready[0]]
        waiting_for[ready[0]] = -1
    return None


def _short_of_partners(allowed: Flags) -> tuple[Ints, Ints] | None:
    """Jobs that share two partners fewer than they are (Hall's theorem). Only one may go without."""
    job_of = csgraph.maximum_bipartite_matching(csr_array(allowed), perm_type="row")
    jobs = np.setdiff1d(np.arange(len(allowed)), job_of)[:2]
    if len(jobs) < 2:
        return None
    reached, fresh = np.zeros(len(allowed), dtype=bool), jobs
    while len(fresh):
        partners = allowed[fresh].any(axis=0) & ~reached
        reached, fresh = reached | partners, job_of[partners]
        jobs = np.union1d(jobs, fresh)
    return jobs, np.flatnonzero(reached)


def _listed(jobs: Ints, names: Sequence[str]) -> str:
    more = f" and {len(jobs) - MOST_NAMES} more" if len(jobs) > MOST_NAMES else ""
    return "{" + ", ".join(names[job] for job in jobs[:MOST_NAMES]) + more + "}"
