"""Code that runs interpreted at once and compiled as soon as it can, with the same results."""

import subprocess
import sys
import threading
import zlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numba
from numba.extending import register_jitable

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def jitable(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Plain Python to Python, and compiled to a kernel. It may not allocate, so it counts no references."""
    register_jitable(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(
        function
    )
    return function


@cache
def sources_digest(kernel_file: str) -> int:
    """numba keys its cache on a kernel's own file alone, so kernels close over this digest of the rest."""
    shared = [Path(__file__).with_name(f"{name}.py") for name in ("tables", "measures", "references")]
    beside = [
        file for file in sorted(Path(kernel_file).parent.glob("*.py")) if b"@jitable" in file.read_bytes()
    ]
    return zlib.crc32(b"".join(file.read_bytes() for file in (*shared, *beside)))


class Kernel(Generic[Arguments, Returned]):
    """`warm_up` is a function of the module `warm_up` that calls `compiled` once."""

    def __init__(self, function: Callable[Arguments, Returned], warm_up: str) -> None:
        self.interpreted, self._warm_up = function, warm_up
        self._builder: subprocess.Popen[bytes] | None = None

    def compiled(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        """Waits for the compiler if the cache is cold."""
        first = not self._dispatcher.signatures
        result: Returned = self._dispatcher(*arguments, **named)
        if first:
            self._receipt.touch()
        return result

    def ready(self) -> bool:
        """Whether `compiled` answers at once. If not, another process compiles meanwhile."""
        if self._dispatcher.signatures or self._receipt.exists():
            return True
        if self._builder is None:
            nowhere = subprocess.DEVNULL
            program = f"from {__package__} import warm_up; warm_up.{self._warm_up}()"
            command = [sys.executable, "-P", "-c", program]
            self._builder = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            threading.Thread(target=self._builder.wait, daemon=True).start()
        return False

    @cached_property
    def _dispatcher(self) -> Any:
        return numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(self.interpreted)

    @cached_property
    def _receipt(self) -> Path:
        source = Path(self.interpreted.__code__.co_filename)
        versions = f"{sys.implementation.cache_tag}-{numba.__version__}"
        name = f"{source.stem}-{sources_digest(str(source))}-{source.stat().st_mtime_ns}-{versions}.compiled"
        return Path(self._dispatcher.stats.cache_path) / name
