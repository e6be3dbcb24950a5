"""`coilflow agents` and `coilflow accounts`."""

from typing import Annotated

import typer

from coilflow.cli import xmpp_options as options
from coilflow.cli.output import JsonOption, ScenarioArgument, print_json

RoleOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="plants, coils, warehouses, transport, browser, all; or plant/LINE, coil/COIL, warehouse/STAGE.",
    ),
]
LineOption = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Short for --role plant/NAME.")]


def agents(
    scenario: ScenarioArgument,
    role: RoleOption = None,
    line: LineOption = None,
    policy: Annotated[str | None, typer.Option(metavar="NAME", help="In place of the run's.")] = None,
    stay: Annotated[bool, typer.Option("--stay", help="When a run ends, wait for the next.")] = False,
    server: options.ServerOption = None,
    domain: options.DomainOption = None,
    ca_file: options.CaOption = None,
    passwords_file: options.PasswordsOption = None,
) -> None:
    """Start chosen roles or lines in this process, for a run elsewhere that leaves them out with --remote."""
    from coilflow.api.agents import run_agents
    from coilflow.platform.xmpp.settings import Xmpp

    xmpp = Xmpp(server=server, domain=domain, ca_file=ca_file, passwords_file=passwords_file)
    with options.comings_and_goings():
        run_agents(scenario, _roles(role, line), xmpp, policy=policy, stay=stay)


def accounts(
    scenario: ScenarioArgument,
    role: RoleOption = None,
    line: LineOption = None,
    connection_per_coil: options.PerCoilOption = False,
    passwords_file: options.PasswordsOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the XMPP accounts that a run or chosen roles need, each with its password."""
    from coilflow.api.agents import xmpp_accounts

    passwords = xmpp_accounts(
        scenario, _roles(role, line), connection_per_coil=connection_per_coil, passwords_file=passwords_file
    )
    if as_json:
        print_json({"accounts": passwords})
    else:
        print("\n".join(map(" ".join, passwords.items())))


def _roles(roles: list[str] | None, lines: list[str] | None) -> list[str]:
    return [*(roles or ()), *(f"plant/{line}".replace(",", ",plant/") for line in lines or ())]


def register(app: typer.Typer) -> None:
    app.command()(agents)
    app.command()(accounts)
