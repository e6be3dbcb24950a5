"""What the planner sees, built from NiceGUI's elements."""
