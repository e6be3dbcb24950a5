"""The choice between the local runtime and XMPP."""

from functools import partial
from typing import TYPE_CHECKING

from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import suggest
from coilflow.model.scenario import Network, Scenario
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.xmpp.settings import Xmpp

if TYPE_CHECKING:
    from coilflow.platform.simulation.works import RuntimeFactory

RUNTIMES = ("local", "xmpp")


def runtime_named(choice: str | Xmpp, scenario: Scenario) -> "RuntimeFactory":
    if choice == "local":
        return LocalRuntime
    if choice != "xmpp" and not isinstance(choice, Xmpp):
        raise refusal("runtime", f"there is no runtime {quoted(choice)}", suggest(str(choice), RUNTIMES))
    if scenario.chance.network != Network():
        cause = "message_loss, message_delay and silent are simulated on the local runtime only"
        raise refusal("runtime", cause, "Leave out --runtime xmpp.")
    from coilflow.platform.xmpp.runtime import XmppRuntime

    return partial(XmppRuntime, scenario=scenario, xmpp=choice if isinstance(choice, Xmpp) else Xmpp())
