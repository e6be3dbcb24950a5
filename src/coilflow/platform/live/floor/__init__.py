"""From the journal's events to the state of the floor."""
