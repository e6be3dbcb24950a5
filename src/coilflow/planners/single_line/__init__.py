"""The best order of the jobs on one line."""
