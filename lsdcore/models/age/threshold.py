"""U40, the overfishing threshold: the steady exploitation rate that leaves 40% of B0."""

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.structured import StructuredFuture

TARGET = 0.4
_HALVINGS = 16


def rate_at_target(future: StructuredFuture, unfished: Floats) -> Floats:
    """(region, draw), at mean recruitment and the last year's pattern of fishing. NaN if no rate goes so low."""
    steady, target = future.equilibrium(), TARGET * unfished
    low, high = np.zeros_like(target), np.full_like(target, future.most_rate)
    reachable = steady(high)["spawning_biomass_t"] < target
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_light = steady(middle)["spawning_biomass_t"] > target
        low, high = np.where(too_light, middle, low), np.where(too_light, high, middle)
    rate = (low + high) / 2
    return np.where(reachable & (steady(rate)["managed_catch_t"] > 0), rate, np.nan)
