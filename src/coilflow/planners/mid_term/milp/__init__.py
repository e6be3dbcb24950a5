"""The exact method: the lexicographic MILP of Iannino et al. 2022, section 4.2, on the full model."""
