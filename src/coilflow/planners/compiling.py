"""Compiles with numba, and keeps the result where a cache can be written.

This file and `references.py` use parts of numba that it does not promise to keep, so pyproject.toml allows
only the releases that `.ci/smoke` has tried.
"""

import gc
import logging
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import caching, codegen, cpu, itanium_mangler
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from coilflow.model.jitable import MARKED, Function
from coilflow.planners import clock

_SHORTCUTS_FIT = numba.version_info.short == (0, 68)
"""With another release, compiling takes longer and gives the same results."""

_UNDER_WAY = "Compiling the search for this machine. That takes up to a minute, at the first use only."
_NOT_KEPT = (
    "The compiled search cannot be kept (%s), so the next run compiles it again. "
    "NUMBA_CACHE_DIR names another folder for it."
)


def compiled(function: Function, signature: str | None = None, **options: Any) -> Function:
    """With a `signature`, other types are converted to it. Without a cache, each process compiles anew."""
    kernel: Any = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:
        try:
            kernel._cache = _ForgivingCache(function)
        except RuntimeError:
            kernel._cache = _NoCache()
        if signature:
            kernel.compile(signature)
            kernel.disable_compile()
    return cast(Function, kernel)


class _ForgivingCache(caching.FunctionCache):
    """A cache that cannot be read or written costs time, and never the run."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 (unpickling a damaged or foreign cache may raise anything)
            loaded = None
            self._forget()
        if loaded is None:
            _say_once(_UNDER_WAY)
        return loaded

    def save_overload(self, signature: object, result: object) -> None:
        try:
            super().save_overload(signature, result)
        except OSError as failure:
            self._forget()  # the index is written first, and may now point at an older release's code
            _say_once(_NOT_KEPT % (failure.strerror or failure))

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


class _NoCache(caching.NullCache):
    def load_overload(self, signature: object, context: object) -> None:
        _say_once(_UNDER_WAY)

    def save_overload(self, signature: object, result: object) -> None:
        _say_once(_NOT_KEPT % "no folder can be written")


@cache
def _say_once(message: str) -> None:
    """As a warning, because Python prints those even where logging is not set up."""
    logging.getLogger("coilflow.compiling").warning(message)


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
            with global_compiler_lock, _optimising_once(), _without_garbage_collection():
                self._entry = self._compiled.compile(tuple(map(numba.typeof, arguments)))
            if self._compiled.stats.cache_misses:
                clock.leave_out(time.monotonic() - began)
        self._compiled(*arguments)


def digest_of(*files: Path) -> int:
    """numba keys its cache on a kernel's own file alone, so a kernel closes over this digest of the rest."""
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(files)))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects that live on, and Python would search them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _optimising_once() -> Iterator[None]:
    """numba optimises and assembles each function with all that it calls, so again at each level of calls.

    Marked functions run only inside a kernel, so this leaves both to the kernel. It also marks functions for
    inlining, because with numba's own option a function is compiled once for each kind of caller.
    """
    names = {function.__qualname__ for function, _ in MARKED}
    inlined = tuple(
        itanium_mangler.mangle_identifier(f"{function.__module__}.{function.__qualname__}")[:-1] + "B"
        for function, inline in MARKED
        if inline
    )

    def unless_marked(method: Callable[..., None]) -> Callable[..., None]:
        def patched(library: Any) -> None:
            if library.name not in names:
                method(library)
            elif method.__name__ == "_finalize_final_module":
                library._finalized = True
            else:
                for function in library.get_defined_functions():
                    if function.name.removeprefix("_Z").startswith(inlined):
                        function.add_function_attribute("alwaysinline")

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
    with ExitStack() as undo:
        for owner, name, patch in patches if _SHORTCUTS_FIT else ():
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, patch(getattr(owner, name)))
        yield


@cache
def _register(function: Callable[..., Any], inline: bool) -> None:
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    register_jitable(forceinline=inline and not _SHORTCUTS_FIT, **options)(function)
