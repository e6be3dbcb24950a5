"""The market: lots bid for places in the lines' future sequences, and plants clear the bids."""
