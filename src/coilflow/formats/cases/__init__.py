"""The case files of the process planners."""
