"""What a scenario asks that cannot be done: which limit, when, by how much, and what would mend it."""

from coilflow.analysis.diagnostics.leftovers import leftover_findings
from coilflow.analysis.diagnostics.shortages import scenario_warnings

__all__ = ["leftover_findings", "scenario_warnings"]
