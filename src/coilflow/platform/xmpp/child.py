"""The program of an agent process that a run starts for itself."""

import os
import pickle
import sys
import threading
import time
from typing import BinaryIO

from coilflow.model.findings import InputError
from coilflow.platform.children import pipe_from_parent
from coilflow.platform.xmpp.children import Job
from coilflow.platform.xmpp.worker import Worker


def _end_with_the_parent(pipe: BinaryIO) -> None:
    while os.read(pipe.fileno(), 1024):
        pass
    os._exit(0)


def main() -> None:
    pipe = pipe_from_parent()
    try:
        job: Job = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        return
    threading.Thread(target=_end_with_the_parent, args=(pipe,), daemon=True).start()
    try:
        Worker(job.scenario, job.roles, job.access, pickle.loads(job.policy)).serve(stay=True)
    except InputError as refused:
        time.sleep(3)  # for a fault that the parent knows of too, it ends this process and reports it once
        print(refused, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
