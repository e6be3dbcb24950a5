"""`python -m coilflow.scenarios` writes the bundled scenarios afresh."""

from collections.abc import Callable, Mapping

from coilflow.scenarios.annealing_line import annealing_line
from coilflow.scenarios.bell_shop import bell_shop
from coilflow.scenarios.catalogue import bundled_folder
from coilflow.scenarios.coating_outage import coating_outage
from coilflow.scenarios.day_of_jobs import day_of_jobs
from coilflow.scenarios.files import Files, write_scenario
from coilflow.scenarios.hard_jobs import hard_jobs
from coilflow.scenarios.shutdown_month import shutdown_month
from coilflow.scenarios.sold_out import sold_out_fortnight
from coilflow.scenarios.tinplate import tinplate_works
from coilflow.scenarios.two_stages import two_stages
from coilflow.scenarios.works_week import works_week

GENERATORS: Mapping[str, Callable[[], Files]] = {
    "sold-out-fortnight": sold_out_fortnight,
    "works-week": works_week,
    "tinplate-week": tinplate_works,
    "shutdown-month": shutdown_month,
    "two-stage-month": two_stages,
    "day-of-700-jobs": day_of_jobs,
    "hard-700-jobs": hard_jobs,
    "coating-outage": coating_outage,
    "annealing-line": annealing_line,
    "bell-shop": bell_shop,
}

if __name__ == "__main__":
    for name, generate in GENERATORS.items():
        print(write_scenario(generate(), bundled_folder(name)))
