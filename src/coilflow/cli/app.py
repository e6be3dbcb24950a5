"""The `coilflow` command: finds the commands, and turns bad input into a message and exit code 2."""

import atexit
import gc
import os
import pkgutil
import sys
from importlib import import_module
from itertools import chain
from typing import Annotated

import typer
from typer.core import TyperGroup

from coilflow import __version__
from coilflow.cli import commands
from coilflow.cli.output import make_output_safe, print_json, reader_has_left
from coilflow.model.findings import InputError, error

PANELS = {
    "Start here": ("run", "open", "new", "scenarios", "check", "convert", "import"),
    "Plan and ask": (
        "plan",
        "next-day",
        "compare",
        "sequence",
        "what-if",
        "odds",
        "fit-breakdowns",
        "stress",
        "when-to-stop",
        "explain",
    ),
    "Compare policies": ("experiment", "tune", "deviate", "energy-weight"),
    "Advise a running plant": ("serve", "shadow", "export", "replay", "archive", "backup"),
    "Agents over XMPP": ("agents", "accounts", "diagram"),
    "Process plants": ("process",),
}


class _InPanels(TyperGroup):
    """Lists the commands by what they are for."""

    def list_commands(self, ctx: object) -> list[str]:
        for panel, names in PANELS.items():
            for name in names:
                vars(self.commands[name])["rich_help_panel"] = panel
        return list(dict.fromkeys(chain(*PANELS.values(), self.commands)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"coilflow {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan, simulate and advise production in flat-steel works and other multi-stage plants."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_InPanels,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        make_output_safe()
        atexit.register(gc.freeze)  # else Python searches all of a run for garbage as it exits
    try:
        build_app()(arguments, prog_name="coilflow")
    except InputError as refusal:
        _refuse(refusal, "--json" in arguments)
    except OSError as failure:
        if reader_has_left(failure):
            os._exit(1)  # a usual exit would try the pipe again
        cause = error(str(failure.filename or ""), failure.strerror or str(failure))
        _refuse(InputError([cause]), "--json" in arguments)


def _refuse(refusal: InputError, as_json: bool) -> None:
    print(refusal, file=sys.stderr)
    if as_json:
        print_json({"errors": [finding.as_dict() for finding in refusal.findings]})
    sys.exit(2)
