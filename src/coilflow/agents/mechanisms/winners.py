"""Winner determination for bids on bundles, and the payments of Vickrey, Clarke and Groves."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.coils import GRAM

FILLING = 1e-4
"""What a coil counts for in a tie, so that a load is not left short for nothing."""


class Package(NamedTuple):
    """One bid, as winner determination sees it."""

    bidder: str  # the order, all of whose bids are one party's
    coils: tuple[str, ...]
    bid: float
    cost: float
    uses: Mapping[Hashable, float]  # of each limit
    kind: Hashable = None  # only packages of one kind win together
    payer: str = ""  # the coil that made the bid

    @property
    def surplus(self) -> float:
        return self.bid - self.cost


def winners(packages: Sequence[Package], limits: Mapping[Hashable, float]) -> list[Package]:
    """The greatest surplus with no coil twice. A line does not idle, so one wins if any fits."""
    kinds = defaultdict(list)
    for package in packages:
        if _fit([package], limits):
            kinds[package.kind].append(package)
    return max((_best_of(alike, limits) for alike in kinds.values()), key=_merit, default=[])


def vcg_payments(
    packages: Sequence[Package], limits: Mapping[Hashable, float], chosen: Sequence[Package]
) -> list[float]:
    """Each party pays what its presence costs the others and the line, spread over its packages by bid."""
    shares = {}
    for party in dict.fromkeys(package.bidder for package in chosen):
        bids = math.fsum(package.bid for package in chosen if package.bidder == party)
        without = winners([package for package in packages if package.bidder != party], limits)
        harm = surplus_of(without) - (surplus_of(chosen) - bids) if without else 0.0
        shares[party] = min(1.0, max(0.0, harm) / bids) if bids else 0.0
    return [package.bid * shares[package.bidder] for package in chosen]


def surplus_of(packages: Iterable[Package]) -> float:
    return math.fsum(package.surplus for package in packages)


def _merit(packages: Sequence[Package]) -> float:
    return sum(package.surplus + FILLING * len(package.coils) for package in packages)


def _fit(packages: Sequence[Package], limits: Mapping[Hashable, float]) -> bool:
    coils = [coil for package in packages for coil in package.coils]
    return len(set(coils)) == len(coils) and all(
        sum(package.uses.get(name, 0.0) for package in packages) <= most + GRAM
        for name, most in limits.items()
    )


def _best_of(packages: list[Package], limits: Mapping[Hashable, float]) -> list[Package]:
    gainful = sorted((each for each in packages if _merit([each]) > 0), key=lambda each: -_merit([each]))
    if not gainful:
        return [max(packages, key=lambda each: _merit([each]))]
    # No more than so many can win, so the best of that number need no solver if they fit.
    most = min([len(gainful), *(_how_many(gainful, name, room) for name, room in limits.items())])
    return gainful[:most] if _fit(gainful[:most], limits) else _solved(gainful, limits)


def _how_many(packages: Sequence[Package], limit: Hashable, room: float) -> int:
    used = 0.0
    for count, amount in enumerate(sorted(package.uses.get(limit, 0.0) for package in packages)):
        if (used := used + amount) > room + GRAM:
            return count
    return len(packages)


def _solved(packages: list[Package], limits: Mapping[Hashable, float]) -> list[Package]:
    import pulp

    from coilflow.planners.solver import solve

    problem = pulp.LpProblem("winners", pulp.LpMaximize)
    taken = [(each, problem.add_variable(f"take_{n:05}", cat="Binary")) for n, each in enumerate(packages)]
    problem += pulp.lpSum(_merit([each]) * take for each, take in taken)
    for coil in dict.fromkeys(coil for each in packages for coil in each.coils):
        problem += pulp.lpSum(take for each, take in taken if coil in each.coils) <= 1
    for name, most in limits.items():
        if most < math.inf:
            problem += pulp.lpSum(each.uses.get(name, 0.0) * take for each, take in taken) <= most + GRAM / 2
    solve(problem, highs_options={"mip_feasibility_tolerance": 1e-9})
    return [each for each, take in taken if (take.value() or 0.0) > 0.5] or packages[:1]
