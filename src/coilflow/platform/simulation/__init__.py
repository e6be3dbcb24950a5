"""A simulated works: a Mesa model on SimPy's clock."""
