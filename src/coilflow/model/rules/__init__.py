"""The rules that a line can have, one to a file. A new file here is a new key of a line."""

import pkgutil
from functools import cache
from importlib import import_module

from coilflow.model.rules.base import LineRule


@cache
def line_rules() -> dict[str, type[LineRule]]:
    """By key."""
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    kinds = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    return {kind.KEY: kind for kind in kinds if issubclass(kind, LineRule) and kind.KEY}
