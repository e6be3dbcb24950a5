"""Why an order was late, and why a coil won, from a run's trace."""
