"""A plan that a planner changes by hand. The engine times it, and the model's terms price it."""
