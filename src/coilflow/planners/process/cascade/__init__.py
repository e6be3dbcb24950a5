"""Cascade model predictive control (Gallestey et al. 2003), and the two plants of that paper."""
