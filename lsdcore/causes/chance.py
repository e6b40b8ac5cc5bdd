"""Recruitment that varies as much as the fit's, in spells as long, but has no trend."""

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.replay import Replayer

_FEWEST_YEARS = 5
_MOST_CORRELATION = 0.9
# A few decades say little of an autocorrelation, so it is drawn towards the usual one (Thorson et al. 2014).
_USUAL_CORRELATION, _USUAL_YEARS = 0.43, 20


def slopes(years: Floats, series: Floats) -> Floats:
    """The least-squares change a year, of series whose first axis is `years`."""
    centred = years - np.mean(years)
    return np.tensordot(centred, series, 1) / (centred @ centred)


def wobbles(replayer: Replayer, window: range, rng: np.random.Generator) -> Floats:
    """(year, region, draw) AR(1) changes in log recruitment, whose mean multiplier is 1.

    Their sd and autocorrelation are those of the window's estimated years about a straight line. Regions share
    their random numbers, which makes a trend in their total no easier to believe than one in a region.
    """
    inside = np.isin(replayer.years, window)
    chosen = inside & replayer.estimated if (inside & replayer.estimated).sum() >= _FEWEST_YEARS else inside
    years, values = np.array(replayer.years)[chosen], replayer.log_recruitment[chosen]
    n = len(years)
    residuals = values - values.mean(axis=0) - np.multiply.outer(years - years.mean(), slopes(years, values))
    squares = (residuals**2).sum(axis=0) + 1e-30
    seen = (residuals[1:] * residuals[:-1]).sum(axis=0) / squares
    # Fitting a line takes about (2 + 4 rho) / n off an autocorrelation, and 2 (1 + rho) / (1 - rho) off n.
    own = seen + (2 + 4 * seen) / n
    rho = np.clip((n * own + _USUAL_YEARS * _USUAL_CORRELATION) / (n + _USUAL_YEARS), 0, _MOST_CORRELATION)
    sd = np.sqrt(squares / np.maximum(n - 2 * (1 + rho) / (1 - rho), n / 2))

    noise = rng.standard_normal((len(replayer.years), 1, values.shape[2]))
    path = [sd * noise[0]]
    for innovation in noise[1:]:
        path.append(rho * path[-1] + sd * np.sqrt(1 - rho**2) * innovation)
    return np.array(path) - sd**2 / 2
