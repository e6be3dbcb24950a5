"""The advisor of a running plant: events in, the next coil out."""
