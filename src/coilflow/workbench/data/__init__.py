"""A scenario while the planner edits it. Nothing here knows of a browser."""
