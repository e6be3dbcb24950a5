"""Low-cost campaigns at plant scale, by annealing one stage at a time.

The mid-term plan sweeps over all stages; a line's outlook is the same search on its own stage.
"""
