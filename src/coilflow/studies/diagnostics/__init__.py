"""What a scenario asks that cannot be done: which limit, when, by how much, and what would mend it."""

from coilflow.studies.diagnostics.leftovers import leftover_findings
from coilflow.studies.diagnostics.outlook import scenario_warnings

__all__ = ["leftover_findings", "scenario_warnings"]
