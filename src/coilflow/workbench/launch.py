"""Opening the workbench."""

import os
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from coilflow.formats.problems import refusal
from coilflow.model.extras import require


def open_workbench(
    scenario: str | os.PathLike[str] | None = None,
    *,
    work: str | os.PathLike[str] = "workbench",
    port: int = 0,
    browser: bool = True,
    listening: Callable[[str], None] = print,
) -> None:
    """Serves the planner's workbench until the process is interrupted, once per process.

    All that the planner does is kept in the folder `work`. `listening` is given the address, with its key.
    """
    require("workbench", "coilflow open", "nicegui")
    from coilflow.formats.live.journal import locked
    from coilflow.formats.scenario.plans import is_plan
    from coilflow.workbench.web import server
    from coilflow.workbench.workspace import Workspace

    def announce(address: str) -> None:
        listening(address)
        if browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    folder = Path(work).expanduser().resolve()
    folder.mkdir(parents=True, exist_ok=True)
    taken = refusal(folder, "another workbench is running on this folder", "Stop it, or name another --work.")
    with (
        locked(folder / "lock", taken),
        server.listen(port) as listener,
        closing(Workspace(folder)) as workspace,
    ):
        if scenario is not None and is_plan(Path(scenario)):
            workspace.open_plan(Path(scenario))
        elif scenario is not None:
            workspace.open_scenario(scenario)
        server.serve(workspace, listener, announce)
