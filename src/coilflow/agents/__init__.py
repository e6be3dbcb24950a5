"""The agents and their auction."""
