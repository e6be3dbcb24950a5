"""Scenario format 1."""

from coilflow.formats.scenario.reading import Reading, read_scenario

__all__ = ["Reading", "read_scenario"]
