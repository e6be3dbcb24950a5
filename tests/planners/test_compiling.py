import subprocess
import sys

KERNEL = """
from typing import NamedTuple
import numpy as np
from coilflow.planners.compiling import Kernel

class {name}(NamedTuple):
    values: np.ndarray

@Kernel
def double(table):
    table.values[0] *= 2

double(table := {name}(np.array([21])))
print(table.values[0])
"""


def test_a_cache_from_a_release_with_other_classes_is_compiled_anew(tmp_path):
    for name in ("Old", "Renamed"):
        (tmp_path / "release.py").write_text(KERNEL.format(name=name))
        done = subprocess.run(
            [sys.executable, "-c", "import release"], cwd=tmp_path, capture_output=True, text=True
        )
        assert (done.stdout, done.stderr) == ("42\n", "")
        assert list(tmp_path.glob("__pycache__/*.nbi"))
