"""What carries the agents."""
