"""A process that runs one of Coilflow's modules, and hears from its parent through a pipe."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress


class Child:
    def __init__(self, module: str, answers: bool = False) -> None:
        """In a session of its own, so that Ctrl-C reaches only the parent, which ends it."""
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE if answers else 2,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )

    def tell(self, content: object) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            pickle.dump(content, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                with suppress(BrokenPipeError):
                    pipe.close()
