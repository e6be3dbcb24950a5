"""Bundled scenarios and their generator."""
