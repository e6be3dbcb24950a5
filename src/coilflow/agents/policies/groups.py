"""Groups of coils that bid by a strategy of their own."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

from coilflow.model.coils import Coil

OTHERS = "others"
"""The name under which the coils of no group are counted."""


@dataclass(frozen=True)
class Group:
    """The coils that meet all that is given: `coils`, `orders`, `products`, and a `share` drawn by lot."""

    name: str
    strategy: Any = None  # a Policy, whose `budget`, `bid`, `counterbid` and `bundles` its coils use
    coils: Collection[str] = ()
    orders: Collection[str] = ()
    products: Collection[str] = ()
    share: float | None = None
    claim: float = (
        1.0  # its coils act as if their value, priority and lateness rate were so many times higher
    )

    def __post_init__(self) -> None:
        for field in ("coils", "orders", "products"):
            names = getattr(self, field)
            object.__setattr__(self, field, frozenset([names] if isinstance(names, str) else map(str, names)))
        if not self.name or self.name == OTHERS:
            raise ValueError(f"a group needs a name, and {OTHERS!r} is taken")
        if not (self.share is None or 0 <= self.share <= 1) or not 0 <= self.claim < math.inf:
            raise ValueError("share must lie between 0 and 1, and claim be a number from 0")


def group_of(groups: Sequence[Group], coil: Coil, seed: int) -> Group | None:
    """The first that has the coil. Shares do not overlap: two of 0.5 have all coils between them."""
    place = lot(seed, "group", coil.name)
    for group in groups:
        named = ((group.coils, coil.name), (group.orders, coil.order), (group.products, coil.product))
        if all(own in names for names, own in named if names):
            if group.share is None or place < group.share:
                return group
            place -= group.share
    return None


def lot(*keys: object) -> float:
    """From 0 to 1. No generator is kept, so it is the same whichever process draws it, and however often."""
    return int.from_bytes(blake2b(repr(keys).encode(), digest_size=6).digest()) / 2**48
