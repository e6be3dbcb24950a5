import os
import subprocess
import sys

import pytest

# numba finds no place for its cache, as when neither the package nor the home folder can be written.
PROGRAM = """
from numba.core import caching
def read_only(self): raise PermissionError
caching._CacheLocator.ensure_cache_path = read_only
import coilflow
print(coilflow.sequence([[0, 5, 1], [9, 0, 9], [9, 2, 0]], work=0.01).objective)
"""


@pytest.mark.slow
def test_the_sequencer_works_without_a_writable_cache():
    quick = os.environ | {"NUMBA_OPT": "0"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=quick, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "3.0"), done.stderr
