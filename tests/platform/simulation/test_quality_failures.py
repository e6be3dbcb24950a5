from coilflow.model.scenario import Chance

from support.build import coil, line, scenario, stage
from support.lab import WIDTH
from support.runs import run


def test_a_failed_coil_joins_no_order_whose_lines_need_a_number_that_it_lacks():
    stages = [stage("first", line("K")), stage("last", line("PLAIN"), line("FUSSY", rules=WIDTH))]
    coils = [coil("bare", route="K;PLAIN"), coil("measured", route="K;FUSSY", width=900.0)]
    outcome = run(scenario(stages, coils, chance=Chance(quality_failures=1)))
    assert {name: record.coil.order for name, record in outcome.coils.items()} == {
        "bare": "bare",
        "measured": "bare",
    }
