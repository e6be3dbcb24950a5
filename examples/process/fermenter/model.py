"""A synthetic fermenter: cells grow on sugar and use oxygen. Units are kg, m³ and hours."""


def rates(x, u, p):
    growth = p.top_growth * x.sugar / (2 + x.sugar) * x.oxygen / (0.1 + x.oxygen) * x.cells
    dilution = u.feed / x.volume
    return {
        "cells": growth - dilution * x.cells,
        "sugar": dilution * (200 - x.sugar) - growth / 0.5,
        "oxygen": p.transfer * u.air * (1 - x.oxygen) - 0.8 * growth,  # as a share of saturation
        "volume": u.feed,
    }


def income(first, last, used, p):
    return 6 * last.cells * last.volume - 0.5 * 200 * used.feed
