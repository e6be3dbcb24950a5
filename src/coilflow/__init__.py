"""Coilflow plans, simulates and advises production in multi-stage plants.

The names in `__all__` are the public surface. They load on first use, so importing the package is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "model.findings",
    "NoOrderError": "api.sequence",
    "Policy": "agents.policies.base",
    "Result": "api.result",
    "Scenario": "model.scenario",
    "check": "api.check",
    "import_dynreact": "api.drafts",
    "load": "api.load",
    "new": "api.drafts",
    "plan_long": "api.plan_long",
    "plan_mid": "api.plan_mid",
    "run": "api.run",
    "sequence": "api.sequence",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "process":
        return import_module("coilflow.process")
    if name not in _HOMES:
        raise AttributeError(f"module 'coilflow' has no attribute {name!r}")
    return getattr(import_module(f"coilflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
