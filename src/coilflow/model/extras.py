"""Optional dependencies, which are installed as extras of the package."""

from importlib.util import find_spec

from coilflow.model.findings import InputError, error


def require(extra: str, purpose: str, *modules: str) -> None:
    """Refuses in one line, with the install command, unless the top-level modules can be imported."""
    if missing := [module for module in modules if find_spec(module) is None]:
        remedy = f"Install it with: pip install 'coilflow[{extra}]'"
        raise InputError([error(purpose, f"this needs {' and '.join(missing)}", remedy)])
