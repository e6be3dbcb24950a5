"""Cyclic scheduling tied to robust MPC (Dias and Ierapetritou)."""
