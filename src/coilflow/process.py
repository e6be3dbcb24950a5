"""`coilflow.process`: the process planners, their results, and the way to state a model of your own."""

from coilflow.api.process import *  # noqa: F403
from coilflow.api.process import __all__ as __all__
