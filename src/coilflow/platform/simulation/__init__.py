"""A simulated works: its lines and disruptions on SimPy's clock."""
