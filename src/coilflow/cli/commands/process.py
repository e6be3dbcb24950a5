"""`coilflow process`: each module in cli/process adds one planner."""

import pkgutil
from importlib import import_module

import typer

from coilflow.cli import process


def register(app: typer.Typer) -> None:
    planners = typer.Typer(no_args_is_help=True, help="Plan or control a process plant from a case file.")
    for module in pkgutil.iter_modules(process.__path__):
        import_module(f"{process.__name__}.{module.name}").register(planners)
    app.add_typer(planners, name="process")
