"""From a case file's plant to the cascade that runs it."""

from coilflow.formats.cases.cement import CementCase
from coilflow.formats.cases.power import PowerCase
from coilflow.planners.process.cascade.cement import cement_model
from coilflow.planners.process.cascade.events import disturbances
from coilflow.planners.process.cascade.loops import Cascade
from coilflow.planners.process.cascade.power import power_model


def cascade_of(case: CementCase | PowerCase) -> Cascade:
    return Cascade(
        cement_model(case) if isinstance(case, CementCase) else power_model(case),
        hours=case.horizon,
        outer_horizon=case.outer.horizon,
        outer_every=case.outer.every,
        inner_horizon=case.inner.horizon,
        delay=case.inner.delay,
        disturbances=disturbances(case),
    )
