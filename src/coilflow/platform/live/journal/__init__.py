"""Events are read, timed and put on disk."""
