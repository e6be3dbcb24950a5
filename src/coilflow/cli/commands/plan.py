"""`coilflow plan`: the two upper levels on their own."""

import typer

from coilflow.cli.plan_long import plan_long
from coilflow.cli.plan_mid import plan_mid


def register(app: typer.Typer) -> None:
    plan = typer.Typer(no_args_is_help=True, help="Make a long-term or a mid-term plan.")
    plan.command("long")(plan_long)
    plan.command("mid")(plan_mid)
    app.add_typer(plan, name="plan")
