import gc
import weakref

import coilflow

from support.lab import shaky


def test_a_finished_run_does_not_stay_in_memory():
    model = coilflow.WorksModel(shaky(), "paper", "short", seed=0)
    model.run_model()
    left = weakref.ref(model)
    del model
    gc.collect()
    gc.collect()  # the first pass only closes the simulation's generators
    assert left() is None
