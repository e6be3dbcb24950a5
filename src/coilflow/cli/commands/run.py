"""`coilflow run`."""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli import xmpp_options as options
from coilflow.cli.output import JsonOption, ScenarioArgument, progress_bar
from coilflow.cli.studies import SetOption, VariantOption, changes_in
from coilflow.cli.summary import NoReportOption, OutOption, WorkbookOption, finish
from coilflow.platform.garbage import rare_collection

PolicyOption = Annotated[
    str, typer.Option(metavar="NAME", help="A shipped policy such as paper or atcs:k1=5, or FILE.py:CLASS.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Decides the random disruptions.")]
LevelsOption = Annotated[
    str, typer.Option(help="The planning levels that take part; short is the search and the auctions.")
]
RuntimeOption = Annotated[
    str | None, typer.Option(metavar="local|xmpp", help="Default: local, or xmpp with any XMPP option.")
]
TranscriptOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Keep the agents' whole conversation; packed if it ends in .gz."),
]


@rare_collection()
def run(
    scenario: ScenarioArgument,
    policy: PolicyOption = "market",
    variant: VariantOption = None,
    changes: SetOption = None,
    seed: SeedOption = 0,
    levels: LevelsOption = "long,mid,short",
    runtime: RuntimeOption = None,
    transcript: TranscriptOption = None,
    bids: Annotated[
        bool, typer.Option("--bids", help="Also write bids.csv, and figure revenue, welfare and efficiency.")
    ] = False,
    out: OutOption = None,
    no_report: NoReportOption = False,
    workbook: WorkbookOption = False,
    as_json: JsonOption = False,
    server: options.ServerOption = None,
    domain: options.DomainOption = None,
    ca_file: options.CaOption = None,
    passwords_file: options.PasswordsOption = None,
    remote: options.RemoteOption = None,
    connection_per_coil: options.PerCoilOption = False,
    timeout: options.TimeoutOption = 5.0,
    wait: options.WaitOption = 60.0,
    speed: options.SpeedOption = None,
    join_folder: options.JoinOption = None,
) -> None:
    """Simulate a scenario through all three planning levels. The result goes to results/NAME unless told."""
    from coilflow.api import run as api
    from coilflow.formats.results.folder import check_folder
    from coilflow.platform.xmpp.settings import Xmpp

    xmpp = Xmpp(
        server=server,
        domain=domain,
        ca_file=ca_file,
        passwords_file=passwords_file,
        remote=tuple(remote or ()),
        connection_per_coil=connection_per_coil,
        timeout=timeout,
        wait=wait,
        speed=speed,
        join_folder=join_folder,
    )
    if out is None:
        source = Path(scenario).resolve()
        out = Path("results", (source.parent if source.is_file() else source).name)
        check_folder(out)
    with progress_bar("Running") as progress, options.comings_and_goings(shown=bool(server or remote)):
        result = api.run(
            scenario,
            policy=policy,
            variant=variant,
            changes=changes_in(changes),
            seed=seed,
            levels=levels,
            runtime=options.chosen_runtime(runtime, xmpp),
            transcript=transcript,
            bids=bids,
            progress=progress,
        )
    finish(result, out, report=not no_report, as_json=as_json, workbook=workbook)


def register(app: typer.Typer) -> None:
    app.command()(run)
