"""A second design of the chain, for `chain.py`: the upper levels plan first, and the search keeps to them.

By default the search plans first, and the upper levels correct it only where a quota needs that.
"""

from unittest.mock import patch

from coilflow.model.floor.forecast import situation_of
from coilflow.planners.search import Aim
from coilflow.platform.planning import UpperLevels
from coilflow.platform.sequencing import FIRST

LINE_PRICE, HOUR_PRICE, GRACE = 1.0, 0.3, 4.0
"""In modest transitions, for another line and for each hour beyond the shift and its grace."""


def _replan(levels: UpperLevels, with_long_term: bool = True) -> list:
    situation, past, chain = situation_of(levels.floor), levels._past(), levels.chain
    if with_long_term:
        chain.plan_long(situation, (), past)
    chain.plan_mid(situation, (), past)
    aims = (
        Aim(coil, target.stage, target.line, LINE_PRICE, target.end + GRACE, HOUR_PRICE)
        for target in chain.shifts.targets
        for coil in target.coils
    )
    chain.aims = tuple(aims)
    return [levels._publish(levels.sequencer.plan(levels.floor, FIRST, chain.steering, situation))]


def top_down():
    """A context in which runs use this design."""
    return patch.object(UpperLevels, "replan", _replan)
