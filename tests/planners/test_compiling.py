import subprocess
import sys

import numba
import numpy as np
import pytest

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.compiling import Kernel

KERNEL = """
from typing import NamedTuple
import numpy as np
from coilflow.planners.compiling import Kernel

class {name}(NamedTuple):
    values: np.ndarray

@Kernel
def multiply(table):
    table.values[0] *= {factor}

multiply(table := {name}(np.array([21])))
print(table.values[0])
"""
# The index of the cache fits below this limit, and the compiled code does not.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); "


def release(folder, name="Table", factor=2):
    (folder / "release.py").write_text(KERNEL.format(name=name, factor=factor))


def run(folder, before=""):
    command = [sys.executable, "-B", "-c", before + "import release"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


@pytest.mark.slow
def test_compiling_is_announced_and_a_damaged_or_foreign_cache_is_replaced(tmp_path):
    release(tmp_path, "Old")
    first = run(tmp_path)
    assert first[0] == 42 and first[1].startswith("Compiling") and first[1].count("\n") == 1
    release(tmp_path, "Renamed")
    assert run(tmp_path) == first
    [code] = tmp_path.glob("__pycache__/*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    assert run(tmp_path) == first
    assert run(tmp_path) == (42, "")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files as Unix does")
def test_a_full_disk_neither_ends_the_run_nor_leaves_old_code_in_use(tmp_path):
    release(tmp_path, factor=2)
    run(tmp_path)
    release(tmp_path, factor=10)
    value, said = run(tmp_path, FULL_DISK)
    assert value == 210 and "cannot be kept (File too large)" in said
    assert run(tmp_path)[0] == 210


@jitable
def _add_one(values):
    values[0] += 1


@inlined
def _add_two(values):
    _add_one(values)
    _add_one(values)


@jitable
def _add_three(values):
    _add_one(values)
    _add_two(values)


@pytest.mark.skipif(numba.version_info.short != (0, 68), reason="other releases take the long way")
def test_a_function_is_compiled_once_whoever_calls_it_and_marked_ones_are_inlined(monkeypatch):
    monkeypatch.setattr(
        "coilflow.planners.compiling._ForgivingCache", lambda _: numba.core.caching.NullCache()
    )
    values = np.zeros(1)
    with numba.core.event.install_recorder("numba:compile") as recorder:
        Kernel(lambda given: _add_three(given))(values)
    begun = [event.data["dispatcher"] for _, event in recorder.buffer if event.is_start]
    assert values[0] == 3
    assert [each.py_func.__name__ for each in begun[1:]] == ["_add_three", "_add_one", "_add_two"]
    codes = [each.overloads[each.signatures[0]].library.get_llvm_str() for each in begun[2:]]
    assert ["alwaysinline" in code for code in codes] == [False, True]
