"""Numbers, units, durations and times as people write them."""
