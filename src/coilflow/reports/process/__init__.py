"""The report pages of the process planners."""
