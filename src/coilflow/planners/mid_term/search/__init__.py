"""Compiled search: a plan is a list of tasks, and a decoder gives each its earliest feasible place."""
