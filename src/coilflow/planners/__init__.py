"""The optimising planners."""
