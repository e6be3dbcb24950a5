"""Figures, checks and explanations of one schedule."""
