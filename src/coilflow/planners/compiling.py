"""Compiles with numba, and keeps the result where a cache can be written."""

import pickle
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import codegen, cpu
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from coilflow.model.jitable import MARKED, Function
from coilflow.planners import clock

TRIED_NUMBAS = {(0, 68)}


def compiled(function: Function, **options: Any) -> Function:
    """Without a writable cache folder it compiles anew in each process."""
    try:
        kernel: Function = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        kernel = numba.njit(**options)(function)
    return kernel


class Kernel:
    """A compiled function that calls others marked as `jitable`, and lets other threads run meanwhile."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        for marked, inline in MARKED:
            _register(marked, inline)
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        self._compiled: Any = compiled(function, **options)
        self._entry: Callable[..., Any] | None = None

    def __call__(self, *arguments: object) -> None:
        """The first call fixes the types, and waits for the compiler if its cache is cold."""
        if not self._entry:
            began = time.monotonic()
            with _optimising_once():
                self._entry = self._compile(tuple(map(numba.typeof, arguments)))
            if self._compiled.stats.cache_misses:
                clock.leave_out(time.monotonic() - began)
        self._compiled(*arguments)

    def _compile(self, types: tuple[object, ...]) -> Any:
        try:
            return self._compiled.compile(types)
        except (AttributeError, ImportError, EOFError, pickle.UnpicklingError):
            self._compiled.recompile()  # empties a cache that is damaged, or names another release's classes
            return self._compiled.compile(types)


def digest_of(*files: Path) -> int:
    """numba keys its cache on a kernel's own file alone, so a kernel closes over this digest of the rest."""
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(files)))


@contextmanager
def _optimising_once() -> Iterator[None]:
    """numba optimises and assembles each function with all that it calls, so again at each level of calls.

    Marked functions run only inside a kernel, so this leaves both to the kernel. It reaches into numba, so
    with a version that it was not tried on it changes nothing, and compiling takes longer.
    """
    names = {function.__qualname__ for function, _ in MARKED}

    def unless_marked(method: Callable[..., None]) -> Callable[..., None]:
        def patched(library: Any) -> None:
            if library.name not in names:
                method(library)
            elif method.__name__ == "_finalize_final_module":
                library._finalized = True

        return patched

    def without_entry(method: Callable[..., Any]) -> Callable[..., Any]:
        # The entry point is never called. numba only needs a built-in of its own as a key.
        return lambda context, library, *rest: (
            object().__sizeof__ if library.name in names else method(context, library, *rest)
        )

    patches = [
        (codegen.JITCodeLibrary, "_optimize_final_module", unless_marked),
        (codegen.JITCodeLibrary, "_finalize_final_module", unless_marked),
        (cpu.CPUContext, "get_executable", without_entry),
    ]
    with global_compiler_lock, ExitStack() as undo:
        for owner, name, patch in patches if numba.version_info.short in TRIED_NUMBAS else ():
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, patch(getattr(owner, name)))
        yield


@cache
def _register(function: Callable[..., Any], inline: bool) -> None:
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    register_jitable(forceinline=inline, **options)(function)
