"""The figures that a user adds to an experiment."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

from coilflow.api.result import Result
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.python_files import load_module
from coilflow.model.outcome import Outcome

Function = Callable[[Result], float | None]
FigureChoices = str | Function | Iterable[str | Function] | Mapping[str, str | Function]
_TAKEN = ("policy", "seed", "cost", "variant", "status", "error")


@dataclass(frozen=True)
class OwnFigure:
    name: str
    function: Function

    def __call__(self, outcome: Outcome) -> float | None:
        try:
            value = self.function(Result(outcome))
        except Exception as failure:  # a user's function can raise anything
            raise refusal(
                f"figure {self.name}", f"it raised {type(failure).__name__}: {failure}"
            ) from failure
        if value is not None and not isinstance(value, Real):
            raise refusal(f"figure {self.name}", f"it returned {value!r:.60}, which is not a number")
        return float(value) if value is not None and math.isfinite(value) else None


def own_figures(choices: FigureChoices) -> dict[str, OwnFigure]:
    """Each is a function or `FILE.py:FUNCTION`. It goes by the function's name, or by its key."""
    if isinstance(choices, Mapping):
        named = [(str(name), _function(each)) for name, each in choices.items()]
    else:
        functions = map(_function, [choices] if isinstance(choices, str) or callable(choices) else choices)
        named = [(getattr(each, "__name__", ""), each) for each in functions]
    found: dict[str, OwnFigure] = {}
    for name, function in named:
        if not name.isidentifier() or name in found or name in _TAKEN:
            remedy = "Give it a name of its own, as in figures={'night_tonnes': function}."
            raise refusal("figures", f"{quoted(name)} cannot name a further column", remedy)
        found[name] = OwnFigure(name, function)
    return found


def _function(choice: str | Function) -> Function:
    if callable(choice):
        return choice
    home, _, name = str(choice).rpartition(":")
    if not home:
        raise refusal("figures", f"{quoted(choice)} names no function", "Write FILE.py:FUNCTION.")
    function: Function | None = getattr(load_module(home, f"figure {name}"), name, None)
    if not callable(function):
        raise refusal("figures", f"{home} has no function {quoted(name)}")
    return function
