import pytest

from coilflow.model.long_term import Demand, LongTermSettings, beyond_orders

from support.build import coil


def test_orders_use_up_their_own_day_s_forecast_and_then_the_nearest_days():
    forecast = [Demand(coil("A", product="A"), 100, 24 * day) for day in range(4)]
    coils = [
        coil("large", 230, product="A", release=30),
        coil("other product", 50, product="B"),
        coil("in progress", 50, product="A", next_stage="coating"),
    ]
    assert [(each.release, each.tonnes) for each in beyond_orders(forecast, coils)] == [(48, 70), (72, 100)]


@pytest.mark.parametrize("share", [0, 85])
def test_utilisation_is_a_share(share):
    with pytest.raises(ValueError, match="at most 1"):
        LongTermSettings(utilisation=share)
