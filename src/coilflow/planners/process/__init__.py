"""Planners for process plants, each of which reads a case file."""
