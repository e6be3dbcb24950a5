"""The `report.html` of a run, a plan or a checked schedule."""
