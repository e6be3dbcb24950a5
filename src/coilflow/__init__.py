"""Coilflow plans, simulates and advises production in multi-stage plants.

The names in `__all__` are the public surface. They load on first use, so importing the package is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.5.0"

_NAMES = {
    "agents.policies.atcs": ["Atcs"],
    "agents.policies.base": ["Policy", "Search", "Wait"],
    "agents.policies.energy_aware": ["EnergyAware"],
    "agents.policies.floor_view": ["FloorView"],
    "agents.policies.groups": ["Group"],
    "agents.policies.learned": ["Learned"],
    "agents.policies.look_ahead": ["LookAhead"],
    "agents.policies.market": ["Market"],
    "agents.policies.mechanism": ["Combinatorial", "Mechanism"],
    "agents.policies.paper": ["Paper"],
    "agents.policies.rules": ["Edd", "Fifo", "Nearest", "Random"],
    "agents.policies.sealed": ["FirstPrice", "SecondPrice"],
    "agents.policies.views": ["Auctioneer", "Bidder", "Candidate"],
    "api.agents": ["run_agents", "xmpp_accounts"],
    "api.breakdowns": ["fit_breakdowns"],
    "api.builder": ["ScenarioBuilder"],
    "api.check": ["check"],
    "api.compare": ["compare"],
    "api.convert": ["convert"],
    "api.diagram": ["diagram"],
    "api.drafts": ["import_dynreact", "new"],
    "api.editing": ["PlanEditor"],
    "api.environment": ["LineEnv"],
    "api.explain": ["explain"],
    "api.journal": ["archive", "backup", "export", "replay"],
    "api.load": ["load"],
    "api.mesa_model": ["WorksModel"],
    "api.multi_line_env": ["MultiLineEnv"],
    "api.next_day": ["next_day"],
    "api.plan_long": ["plan_long"],
    "api.plan_mid": ["plan_mid"],
    "api.result": ["Result"],
    "api.run": ["run"],
    "api.sequence": ["NoOrderError", "sequence"],
    "api.serve": ["serve"],
    "api.shadow": ["shadow"],
    "api.experiments.deviate": ["deviate"],
    "api.experiments.energy_weight": ["energy_weight"],
    "api.experiments.experiment": ["experiment"],
    "api.experiments.odds": ["odds"],
    "api.experiments.regret": ["regret"],
    "api.experiments.stress": ["stress"],
    "api.experiments.study": ["Study"],
    "api.experiments.tune": ["tune"],
    "api.experiments.what_if": ["what_if"],
    "api.experiments.when_to_stop": ["when_to_stop"],
    "editing.questions": ["NewOrder"],
    "model.coils": ["Coil"],
    "model.findings": ["InputError"],
    "model.scenario": ["Scenario"],
    "model.site": ["Line"],
    "platform.xmpp.settings": ["Xmpp"],
    "workbench.launch": ["open_workbench"],
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}
# The environments need the extra `research`, without which `import *` must still work.
__all__ = sorted(_HOMES.keys() - {"LineEnv", "MultiLineEnv"})


def __getattr__(name: str) -> Any:
    if name == "process":
        return import_module("coilflow.process")
    if name not in _HOMES:
        raise AttributeError(f"module 'coilflow' has no attribute {name!r}")
    return getattr(import_module(f"coilflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
