"""A row of the coil table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

Value = str | float
"""An attribute: a float where its column holds numbers, so that 2.8 equals 2.80."""
GRAM = 1e-6
"""Weights closer than this, in tonnes, are the same."""


@dataclass(frozen=True, slots=True)
class Coil:
    name: str
    order: str
    weight: float
    product: str = ""
    route: str = ""  # empty: any line of every stage
    next_stage: str = ""
    last_line: str = ""
    release: float = 0.0
    due: float = math.inf
    priority: float = 1.0
    hours: Mapping[str, float] = field(default_factory=dict)  # processing time by line or stage name
    attributes: Mapping[str, Value] = field(default_factory=dict)
    lost_t: float = 0.0  # yield loss so far, which `weight` no longer includes
    margin_per_t: float | None = None  # None: the scenario's

    @property
    def listed_weight(self) -> float:
        """The weight in the coil table, which lateness and holding are priced on."""
        return self.weight + self.lost_t

    def value(self, attribute: str) -> Value:
        """What a rule, limit or batch sees under a column's name; empty text where the cell was blank."""
        found = self.attributes.get(attribute)
        if found is not None:
            return found
        own: Value | None = getattr(self, OWN_COLUMNS[attribute]) if attribute in OWN_COLUMNS else None
        return "" if own is None else own

    def joining(self, order: "Coil") -> "Coil":
        """As a coil of that coil's order, with its date and margin."""
        return replace(self, order=order.order, due=order.due, margin_per_t=order.margin_per_t)


OWN_COLUMNS = {
    "coil": "name",
    "order": "order",
    "weight_t": "weight",
    "product": "product",
    "route": "route",
    "priority": "priority",
    "margin_per_t": "margin_per_t",
}
"""Columns with a meaning of their own that a rule may still name as its attribute."""
