"""A process that runs one of Coilflow's modules, and hears from its parent through a pipe."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any, BinaryIO

_NEW_PROCESS_GROUP = 0x200  # `subprocess` has this name only on Windows


def pipe_from_parent() -> BinaryIO:
    """For the child. It moves the pipe away from standard input, which then reads as empty.

    On Windows, loading NumPy or SciPy hangs while another thread waits on a piped standard input.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return pipe


def _apart_from_ctrl_c() -> dict[str, Any]:
    """It reaches only the parent, which then ends the child."""
    return {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


class Child:
    def __init__(self, module: str, answers: bool = False) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE if answers else 2,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            **_apart_from_ctrl_c(),
        )

    def tell(self, content: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # a closed pipe, which Windows reports as an invalid argument
            pickle.dump(content, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                with suppress(OSError):
                    pipe.close()
