"""From the state of the floor to each line's dispatch list."""
