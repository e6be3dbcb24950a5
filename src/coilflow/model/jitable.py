"""Marks plain Python that the search also compiles. Importing this does not load numba."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

MARKED: list[tuple[Callable[..., Any], bool]] = []
"""Each function, and whether it is inlined."""


def jitable(function: Function) -> Function:
    """The function may use numbers, attributes and indexing, and must allocate nothing."""
    MARKED.append((function, False))
    return function


def inlined(function: Function) -> Function:
    """`jitable`, for a function whose call would cost as much as its work."""
    MARKED.append((function, True))
    return function
