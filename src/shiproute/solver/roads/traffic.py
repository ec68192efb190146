"""The allowance for traffic that road times get where nothing better is known."""

from typing import Any

import numpy

# By the router's average speed on a leg, in km/h. The first factor is measured, on legs in a city.
# The second is an assumption: fast roads have few junctions to wait at.
_FACTORS = {40: 1.8, 90: 1.1}
ASSUMPTION = f"{_FACTORS[40]} on slow roads, falling to {_FACTORS[90]} on fast ones"


def assumed_factor(seconds: Any, meters: Any) -> Any:
    """For one leg, or for arrays of them."""
    speed = 3.6 * meters / numpy.maximum(seconds, 0.1)
    return numpy.interp(speed, list(_FACTORS), list(_FACTORS.values()))
