"""The shop floor as a fold of facts. Simulation makes the facts; a live plant reports them."""
