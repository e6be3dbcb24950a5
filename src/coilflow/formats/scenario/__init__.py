"""Scenario format 1."""

from coilflow.formats.scenario.reading import read_scenario

__all__ = ["read_scenario"]
