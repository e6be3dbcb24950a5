"""How coils bid and lines choose."""
