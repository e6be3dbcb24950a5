"""Checks, figures and explanations."""
