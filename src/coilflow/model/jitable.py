"""Marks plain Python that the search also compiles. Importing this does not load numba."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

MARKED: list[Callable[..., Any]] = []


def jitable(function: Function) -> Function:
    """The function may use numbers, attributes and indexing, and must allocate nothing."""
    MARKED.append(function)
    return function
