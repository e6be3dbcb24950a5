"""Mesa's own batch runner over two policies and three seeds."""

import mesa
import pandas as pd

from coilflow import WorksModel

if __name__ == "__main__":
    parameters = {
        "scenario": "coating-outage",
        "variant": "heavy",
        "levels": "short",
        "policy": ["paper", "atcs"],
    }
    seeds = [0, 1, 2]
    if mesa.__version__.startswith("3.3."):
        rows = mesa.batch_run(WorksModel, parameters | {"seed": seeds}, display_progress=False)
    else:  # later versions hand out the seeds themselves
        rows = mesa.batch_run(WorksModel, parameters, rng=seeds, display_progress=False)
    print(pd.DataFrame(rows).groupby(["policy", "run_seed"]).cost.first().to_string())
