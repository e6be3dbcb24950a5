"""Mixed logical dynamical models: how to state one, simulate it, and compile it to a MILP."""
