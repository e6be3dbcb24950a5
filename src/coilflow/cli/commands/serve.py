"""`coilflow serve`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli import xmpp_options as options
from coilflow.cli.commands.run import LevelsOption, PolicyOption, RuntimeOption
from coilflow.cli.output import ScenarioArgument, print_findings

if TYPE_CHECKING:
    from coilflow.api.serve import Listening

FileOption = Path | None


def serve(
    scenario: ScenarioArgument,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the journal is kept.")] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    demo: Annotated[bool, typer.Option("--demo", help="Feed the advisor from the simulator.")] = False,
    speed: Annotated[float, typer.Option(metavar="X", help="Of the demo, against real time.")] = 120.0,
    policy: PolicyOption = "market",
    levels: LevelsOption = "long,mid,short",
    plan: Annotated[
        FileOption, typer.Option(metavar="FILE", help="A schedule or saved plan to start from.")
    ] = None,
    frozen: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Advice for this long ahead holds, such as 1h.")
    ] = None,
    silence: Annotated[
        str, typer.Option(metavar="DURATION", help="Warn of a source that is silent for this long.")
    ] = "15min",
    clock: Annotated[
        str, typer.Option(metavar="WHICH", help="The floor's clock: wall, events (a recording) or auto.")
    ] = "auto",
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="Such as mqtt://HOST:1883/PREFIX.")] = None,
    opcua: Annotated[FileOption, typer.Option(metavar="FILE", help="A map of OPC UA tags.")] = None,
    sources: Annotated[
        FileOption, typer.Option(metavar="FILE", help="Databases and folders to fetch from.")
    ] = None,
    archive_after: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Archive what is older, such as 30d.")
    ] = None,
    tls_cert: Annotated[FileOption, typer.Option(metavar="FILE", help="Serve HTTPS with it.")] = None,
    tls_key: Annotated[FileOption, typer.Option(metavar="FILE", help="The certificate's key.")] = None,
    runtime: RuntimeOption = None,
    server: options.ServerOption = None,
    domain: options.DomainOption = None,
    ca_file: options.CaOption = None,
    passwords_file: options.PasswordsOption = None,
    remote: options.RemoteOption = None,
) -> None:
    """Advise a running plant: shop-floor events in, each line's next coils out."""
    from coilflow.api import serve as api
    from coilflow.platform.xmpp.settings import Xmpp

    xmpp = Xmpp(
        server=server,
        domain=domain,
        ca_file=ca_file,
        passwords_file=passwords_file,
        remote=tuple(remote or ()),
    )
    api.serve(
        scenario,
        state,
        host=host,
        port=port,
        policy=policy,
        levels=levels,
        runtime=options.chosen_runtime(runtime, xmpp),
        plan=plan,
        frozen=frozen,
        silence=silence,
        clock=clock,
        mqtt=mqtt,
        opcua=opcua,
        sources=sources,
        archive_after=archive_after,
        tls_cert=tls_cert,
        tls_key=tls_key,
        demo=demo,
        speed=speed,
        listening=_announce,
    )


def _announce(listening: "Listening") -> None:
    from coilflow.platform.live.metrics import JsonLines

    print_findings(listening.warnings)
    for role, token in listening.new_tokens.items():
        print(f"{role.capitalize()} token: {token}")
    print(f"Console: {listening.console}", flush=True)
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("coilflow").setLevel(logging.INFO)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # the link reports its own troubles, once
    logging.getLogger("coilflow.live").info("listening", extra={"address": listening.address})


def register(app: typer.Typer) -> None:
    app.command()(serve)
