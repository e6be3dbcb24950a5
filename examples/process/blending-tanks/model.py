"""Two synthetic stirred tanks in a row, in which a dosed additive decays. Time is in minutes."""

import numpy as np


def rates(x, u, p):
    return {
        "first": (u.dose - p.flow * x.first) / 60 - p.decay * np.sqrt(x.first),
        "second": p.flow * (x.first - x.second) / 40,
    }


def output(x, u, p):
    return p.flow
