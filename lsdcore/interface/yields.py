"""Deterministic MSY, for every draw at once."""

from collections.abc import Callable

import numpy as np

from lsdcore.common.arrays import Bools, Floats

_LEAST_EFFORT = 0.01
_MOST_EFFORT = 8.0
_NARROWINGS = 13  # the effort is then known to 0.5%, and the yield far better
_GOLDEN = (np.sqrt(5) - 1) / 2


def maximum_yield(
    equilibrium: Callable[[Floats], dict[str, Floats]], linked: Bools, draws: int
) -> dict[str, Floats]:
    """The (region, draw) equilibrium with the most managed catch, and its `effort`, by a golden-section search in log effort.

    `linked` is (region, region). Linked regions are judged by their summed catch, so they share one effort.
    """

    def yield_at(log_effort: Floats) -> Floats:
        return linked @ equilibrium(np.exp(log_effort))["managed_catch_t"]

    # The maximum lies between `near` and `far`, in either order, and `best` is always closer to `far`.
    near = np.full((len(linked), draws), np.log(_LEAST_EFFORT))
    far = np.full((len(linked), draws), np.log(_MOST_EFFORT))
    best = near + _GOLDEN * (far - near)
    best_yield = yield_at(best)
    for _ in range(_NARROWINGS):
        trial = near + _GOLDEN * (best - near)
        trial_yield = yield_at(trial)
        same_for_less = (trial_yield == best_yield) & (trial < best)  # past collapse, yield is flat at zero
        better = (trial_yield > best_yield) | same_for_less
        near = np.where(better, near, far)
        far = np.where(better, best, trial)
        best = np.where(better, trial, best)
        best_yield = np.where(better, trial_yield, best_yield)
    return equilibrium(np.exp(best)) | {"effort": np.exp(best)}
