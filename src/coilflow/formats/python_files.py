"""A user's own Python code, such as a policy or a process model."""

import hashlib
import sys
import traceback
from importlib import import_module
from pathlib import Path
from types import ModuleType

import cloudpickle

from coilflow.formats.problems import refusal

FROM_FILE = "coilflow_file_"
"""How the module of a file is named, before the file's checksum."""


def load_module(home: str, place: str) -> ModuleType:
    """`home` is `FILE.py` or the name of a module that can be imported."""
    path = Path(home).expanduser()
    if home.endswith(".py") and not path.is_file():
        raise refusal(place, f"there is no file {home}")
    try:
        return _executed(path.resolve()) if home.endswith(".py") else import_module(home)
    except Exception as failure:  # a user's module can raise anything
        frames = traceback.extract_tb(failure.__traceback__)
        lines = [f", line {each.lineno}" for each in frames if each.filename == str(path.resolve())]
        cause = f"loading it raised {type(failure).__name__}: {failure}"
        raise refusal(place + "".join(lines[-1:]), cause) from failure


def _executed(path: Path) -> ModuleType:
    """From the text itself, because cached bytecode misses an edit within the same second."""
    source = path.read_bytes()
    module = ModuleType(FROM_FILE + hashlib.sha256(source).hexdigest()[:16])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:  # as for a script, the modules beside it can be imported
        sys.path.append(str(path.parent))
    exec(compile(source, path, "exec"), vars(module))
    cloudpickle.register_pickle_by_value(module)  # a worker process may not have the file
    return module
