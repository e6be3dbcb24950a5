"""Scenarios to start from: a commented example, a draft from a coil table, and imports."""
