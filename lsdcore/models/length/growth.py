"""Schnute-Francis growth. `theta` is (draw, parameter), and sizes are in mm."""

import numpy as np
from scipy.special import exprel, ndtr

from lsdcore.common.arrays import Floats
from lsdcore.models.length.settings import Growth
from lsdcore.models.length.steps import Morph


def increment(
    theta: Floats,
    morph: Morph,
    growth: Growth,
    sizes: Floats,
    years: Floats | float,
    slowing: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The expected increment over `years`, and its process sd, each as (draw, size) in mm.

    A lobster of the small reference size a grows by alpha in a year, and one of the large size b by
    beta = alpha * growth_diff. Size to the power of the shape h is then linear from year to year:

        x = ((b + beta)^h - (a + alpha)^h) / (b^h - a^h)
        y = (a + alpha)^h - x a^h
        increment = (size^h x^years + y (x^years - 1) / (x - 1))^(1/h) - size
        sd = max(cv * increment, min_sd) / sqrt(years), or by MSLM's form max(cv * increment, min_sd years) / sqrt(years)

    With moults, a "year" is one moult, and no increment is negative. `slowing` multiplies the increment.
    """
    alpha, beta_over_alpha, shape, cv = (theta[:, [at]] for at in morph[:4])
    small, large = growth.sizes_mm
    small_grown = (small + alpha) ** shape
    large_grown = (large + alpha * beta_over_alpha) ** shape
    log_x = np.log((large_grown - small_grown) / (large**shape - small**shape))
    yearly_gain = small_grown - np.exp(log_x) * small**shape
    # exprel(z) is (exp(z) - 1) / z, which keeps the gain finite as x passes through 1.
    spans, at = np.unique(years, return_inverse=True)  # many tags share a time at liberty
    gain = (yearly_gain * spans * exprel(spans * log_x) / exprel(log_x))[:, np.ravel(at)]
    grown = np.exp(shape * np.log(sizes) + years * log_x) + gain
    expected = np.maximum(grown, 1e-30 * large**shape) ** (1 / shape) - sizes
    if growth.moults:
        expected = (expected + np.sqrt(expected**2 + 1e-4)) / 2
    if slowing is not None:
        expected = expected * slowing
    sd = _rounded_maximum(cv * expected, growth.floor_mm(years))
    return expected, sd / np.sqrt(years)


def over_moults(
    theta: Floats, morph: Morph, growth: Growth, sizes: Floats, moults: Floats, slowing: Floats | None
) -> tuple[Floats, Floats]:
    """The (draw, size) expected increment over each one's number of `moults`, and the sum of their variances."""
    grown = np.tile(sizes, (len(theta), 1))
    variance = np.zeros_like(grown)
    for moult in range(1, int(moults.max()) + 1):
        expected, sd = increment(theta, morph, growth, grown, 1.0, slowing)
        grown = grown + (moults >= moult) * expected
        variance = variance + (moults >= moult) * sd**2
    return grown - sizes, variance


def _rounded_maximum(values: Floats, least: Floats) -> Floats:
    """max(values, least) with its corner rounded by 0.5%, since no search converges on a corner."""
    excess = values - least
    return least + (excess + np.sqrt(excess**2 + (0.01 * least) ** 2)) / 2


def transition(
    theta: Floats, morph: Morph, growth: Growth, edges: Floats, span: float, slowing: Floats | None = None
) -> Floats:
    """(draw, from, to) shares that grow from bin to bin in a `span` of years or moults.

    New sizes are normal about a bin's midpoint plus its increment. Each tail goes into its end bin.
    """
    midpoints = (edges[:-1] + edges[1:]) / 2
    if not span:
        return np.eye(len(midpoints))[None]
    expected, sd = increment(theta, morph, growth, midpoints, span, slowing)
    new_size = midpoints + expected
    below_edge = ndtr((edges[1:-1] - new_size[..., None]) / sd[..., None])
    return np.diff(below_edge, prepend=0.0, append=1.0)
