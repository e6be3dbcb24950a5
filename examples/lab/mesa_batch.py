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
        "seed": range(3),
    }
    rows = mesa.batch_run(WorksModel, parameters, display_progress=False)
    print(pd.DataFrame(rows).groupby(["policy", "run_seed"]).cost.first().to_string())
