"""A checksum of what an input means, which is the same in every process and after every restart.

Pickles will not do: they differ with the order of sets, and with each process's names for classes.
"""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime, time
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from zoneinfo import ZoneInfo

import cloudpickle
import numpy as np

_PLAIN = (str, bytes, int, float, complex, type(None), datetime, time, ZoneInfo, Path, range)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_SPECIAL_METHODS = ("__init__", "__post_init__", "__call__")


def fingerprint(thing: object) -> str:
    """Follows a user's classes and functions into their code, and into the globals that they use."""
    digest = hashlib.sha256()
    for part in _parts(thing, set()):
        digest.update(part.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _parts(thing: object, open_ids: set[int]) -> Iterator[str]:
    if isinstance(thing, _PLAIN):
        yield repr(thing)
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(map(fingerprint, thing)))
    elif id(thing) not in open_ids:
        open_ids.add(id(thing))
        yield f"({type(thing).__name__}"
        for member in _members(thing):
            yield from _parts(member, open_ids)
        yield ")"
        open_ids.remove(id(thing))


def _members(thing: object) -> list[object]:
    match thing:
        case tuple() | list():
            return list(thing)
        case Mapping():
            return [each for pair in thing.items() for each in pair]
        case np.ndarray() if thing.dtype != object:
            return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
        case ModuleType():
            file = getattr(thing, "__file__", None)
            return [Path(file).read_bytes() if file and _is_users(thing.__name__) else thing.__name__]
        case type() | FunctionType() if not _is_users(thing.__module__):
            return [thing.__module__, thing.__qualname__]
        case type():
            own = {name: value for name, value in vars(thing).items() if _means_something(name)}
            return [thing.__qualname__, thing.__bases__, own]
        case FunctionType():
            used = {
                name: thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__
            }
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, cells]
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names]
        case staticmethod() | classmethod():
            return [thing.__func__]
        case property():
            return [thing.fget]
        case cached_property():
            return [thing.func]
    return _state(thing)


def _state(thing: object) -> list[object]:
    kind = type(thing)
    if not is_dataclass(thing) and not (
        kind.__module__.startswith("coilflow.") or _is_users(kind.__module__)
    ):
        return [hashlib.sha256(cloudpickle.dumps(thing)).digest()]  # a library's object, such as a network
    own = {name: getattr(thing, name, None) for name in getattr(kind, "__slots__", ())}
    own |= getattr(thing, "__dict__", {})
    aside = {field.name for field in fields(thing) if not field.compare} if is_dataclass(thing) else set()
    kept = [n for n in sorted(own) if n not in aside and not isinstance(getattr(kind, n, 0), cached_property)]
    return [kind, *(each for name in kept for each in (name, own[name]))]


def _means_something(name: str) -> bool:
    return name in _SPECIAL_METHODS or not name.startswith(("__", "_abc"))


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return sorted({*code.co_names, *inner})


def _is_users(module: str | None) -> bool:
    """Neither Coilflow nor Python nor an installed library."""
    top = (module or "").partition(".")[0]
    if top == "coilflow" or top in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return not file.startswith(_STANDARD_LIBRARY) and not {"site-packages", "dist-packages"} & set(
        Path(file).parts
    )
