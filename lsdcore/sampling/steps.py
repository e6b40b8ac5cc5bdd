"""The size and the number of NUTS's steps, in coordinates where the posterior is about a standard normal."""

import numpy as np
from scipy.special import ndtri

from lsdcore.common.arrays import Floats

_OLD_EVIDENCE = 24  # transitions: the weight of the step size so far
_ENOUGH_PATH = 2.4  # a path of pi reaches the far side of a standard normal
LEAST_DEPTH, _MOST_DEPTH = 3, 6


def corrected_step(step_size: float, acceptance_rates: Floats, wanted: float) -> float:
    """The step size for a `wanted` acceptance rate, given each transition's rate at `step_size`.

    The energy error is about normal, with an sd that grows as the square of the step. Acceptance is 2 Phi(-sd / 2).
    """
    accepted = np.clip(acceptance_rates.mean(), 0.01, 0.9999)
    sd_over_wanted = ndtri(accepted / 2) / ndtri(wanted / 2)
    trust = acceptance_rates.size / (acceptance_rates.size + _OLD_EVIDENCE)
    change = (trust * sd_over_wanted + 1 - trust) ** -0.5
    return step_size * float(np.clip(change, 0.4, 1.6))


def enough_depth(step_size: float) -> int:
    """The tree depth beyond which a longer path gains little. A path has 2^depth - 1 steps."""
    return int(np.clip(np.ceil(np.log2(_ENOUGH_PATH / step_size + 1)), LEAST_DEPTH, _MOST_DEPTH))
