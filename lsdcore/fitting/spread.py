"""The doubt in anything computed from a fit's parameters: over its draws, or from the curvature at its mode."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from lsdcore.common.arrays import Floats
from lsdcore.fitting.result import Fit, is_sampled, model_of, theta_of

_NUDGE = 1e-3  # standard deviations
_NORMAL_GRID = ndtri((np.mgrid[:200, :200].reshape(2, -1) + 0.5) / 200)  # two independent normals


@dataclass(frozen=True)
class Spread:
    """Compute at each row of `theta`, and give the results to `ranges`.

    For a mode the rows are the mode, and then a small step along each axis of its normal approximation. Draws from
    that would not serve: under a known catch most of them empty the stock.
    """

    theta: Floats
    sampled: bool

    @staticmethod
    def of(fit: Fit) -> "Spread":
        theta = theta_of(fit)
        if is_sampled(fit) or not fit.converged or "curvature" not in fit.tree.children:
            return Spread(theta, is_sampled(fit))
        parameters = model_of(fit).parameters
        values, vectors = np.linalg.eigh(fit.tree["curvature"].to_dataset()["hessian"].values)
        # A flat direction still has its bounds, which are worth a curvature of 1.
        steps = _NUDGE * vectors.T / np.sqrt(np.maximum(values, 1))[:, None]
        mode = parameters.unbounded(theta)
        return Spread(
            np.vstack([theta, theta + parameters.theta(mode + steps) - parameters.theta(mode)]), False
        )

    def middle(self, values: Floats) -> Floats:
        """The median over the last axis, or the value at the mode."""
        return np.median(values, axis=-1) if self.sampled else values[..., 0]

    def ranges(self, values: Floats, scale: Floats | None = None, tail: float = 0.05) -> Floats:
        """The middle of values by row of `theta`, between the ends that leave out each `tail`. Unknown ends are NaN.

        About a mode, values / `scale` is taken as normal and `scale` as lognormal. So doubt about the size of a
        stock widens a range in tonnes without making its sign unclear.
        """
        if self.sampled:
            return np.quantile(values, [tail, 0.5, 1 - tail])
        if len(values) == 1:
            return np.array([np.nan, values[0], np.nan])
        scale = np.ones_like(values) if scale is None else scale
        pair = np.array([values / scale, np.log(scale)])
        slopes = (pair[:, 1:] - pair[:, :1]) / _NUDGE
        variances, axes = np.linalg.eigh(slopes @ slopes.T)
        ratio, log_scale = pair[:, :1] + axes * np.sqrt(np.maximum(variances, 0)) @ _NORMAL_GRID
        low, high = np.quantile(ratio * np.exp(log_scale), [tail, 1 - tail])
        return np.array([low, values[0], high])
