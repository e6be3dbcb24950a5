"""The clock of time limits. It stands still while a kernel is compiled, which happens once on a machine."""

import time

_compiling = [0.0]


def seconds() -> float:
    return time.monotonic() - _compiling[0]


def leave_out(compiling: float) -> None:
    _compiling[0] += compiling
