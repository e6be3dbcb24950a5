"""How much the live advisor takes. A works of 20 lines sends a few events a minute."""

BODY_BYTES = 4 * 2**20
EVENTS_AT_ONCE = 10_000
EVENTS_IN_ACTION = 1_000
EVENTS_PER_SECOND = 5_000
BURST = 200_000
"""Events that a sender may deliver at any rate, as after an outage."""
