"""Chooses work from a backlog that is deeper than the plan: which coils, on which line, in which order."""
