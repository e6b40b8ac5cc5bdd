"""How much the data narrow each prior."""

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats, quantiles
from lsdcore.fitting.result import Fit, model_of, theta_of
from lsdcore.interface.parameters import Parameter, prior_density
from lsdcore.models.biomass.families import YEARLY
from lsdcore.models.biomass.production import bmsy_share

PRIOR_DECIDES = 0.7  # of the prior's width: the data have then removed less than half of its variance
RULE = (
    f"The prior decides a quantity when the posterior's 90% range is over {PRIOR_DECIDES:.0%} as wide as the "
    "prior's, on the log scale for positive quantities. The two conflict when the posterior's median is outside "
    "the prior's 90% range."
)
_DRAWS = 20_000
_NEAR = 0.02  # of the range between the bounds


def prior_draws(parameter: Parameter, size: int, rng: np.random.Generator) -> Floats:
    """(size,) draws from a prior within its bounds, by inverting its cumulative mass on a grid."""
    if parameter.fixed:
        return np.full(size, parameter.start)
    low, high = parameter.bounds
    edges = np.geomspace(low, high, 4001) if low > 0 else np.linspace(low, high, 4001)
    middles = (edges[1:] + edges[:-1]) / 2
    mass = np.cumsum(prior_density(parameter, middles) * np.diff(edges))
    return np.interp(rng.uniform(size=size), np.append(0, mass / mass[-1]), edges)


def prior_influence(fit: Fit) -> pd.DataFrame:
    """One row for MSY (at average productivity) and for each estimated parameter with a stated prior."""
    theta = theta_of(fit)  # (draw, parameter)
    rng = np.random.default_rng(0)
    prior, posterior, judged = {}, {}, []
    for column, parameter in enumerate(model_of(fit).parameters.all):
        if parameter.family in YEARLY:
            continue
        prior[parameter.name] = prior_draws(parameter, _DRAWS, rng)
        posterior[parameter.name] = theta[:, column]
        if not parameter.fixed and (parameter.family, parameter.prior[0]) != ("ln_q", "uniform"):
            judged.append(parameter.name)

    prior["MSY"], posterior["MSY"] = _msy(prior), _msy(posterior)
    if np.ptp(prior["MSY"]):
        judged.insert(0, "MSY")
    rows = [(name, *_narrowing(prior[name], posterior[name])) for name in judged]
    ranges = ["prior_q05", "prior_q95", "q05", "median", "q95"]
    return pd.DataFrame(rows, columns=["quantity", *ranges, "width_ratio", "prior_decides", "conflict"])


def pressed_bounds(fit: Fit) -> list[str]:
    """A caution for each parameter whose draws crowd a bound, which then shapes the result."""
    parameters = model_of(fit).parameters
    lows, _, highs = quantiles(parameters.share_of_range(theta_of(fit)))
    return [
        f"The posterior of {own.name} presses on its bound, {own.bounds[int(high > 1 - _NEAR)]:.3g}, which therefore "
        f"affects the status. State a range for it, as --prior {own.name}=LOW,HIGH."
        for own, low, high in zip(parameters.free, lows, highs, strict=True)
        if own.family not in YEARLY and (low < _NEAR or high > 1 - _NEAR)
    ]


def _msy(draws: dict[str, Floats]) -> Floats:
    """MSY = Fmsy Bmsy in tonnes a year, where Fmsy = r / shape and Bmsy is a share of K."""
    return draws["K"] * draws["r"] / draws["shape"] * bmsy_share(draws["shape"] - 1 + 1e-9)


def _narrowing(prior: Floats, posterior: Floats) -> tuple[float, ...]:
    """The two 90% ranges, the ratio of their widths, and the two judgements of RULE."""
    ranges = np.array([quantiles(prior), quantiles(posterior)])
    (prior_low, _, prior_high), (low, median, high) = ranges
    prior_width, width = np.ptp(np.log(ranges) if prior.min() > 0 else ranges, axis=1)
    ratio = width / prior_width
    conflict = not prior_low <= median <= prior_high
    return prior_low, prior_high, low, median, high, ratio, ratio > PRIOR_DECIDES, conflict
