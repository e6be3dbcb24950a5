"""A planner's questions: what if, how likely, and which line matters most."""
