"""An age model with fewer years: its windows of year classes, what its data saw, and its projection."""

from typing import Any

import numpy as np

from lsdcore.common.arrays import Bools, Floats
from lsdcore.interface.parameters import Parameters
from lsdcore.models.age.dynamics import Dynamics
from lsdcore.models.age.layout import Layout
from lsdcore.models.age.settings import AgeSettings
from lsdcore.models.shared.windows import estimating, moved_back


def earlier_windows(settings: AgeSettings, years: int) -> dict[str, Any]:
    """The changes that end the estimated and the standardised year classes some years sooner."""
    windows = {
        name: moved_back((span[0], min(span[1], settings.year_classes[-1])), years)
        for name in ("years", "standardised_years")
        if (span := getattr(settings.recruitment, name))
    }
    left = set(settings.estimated_classes) - set(settings.classes_in(windows.get("years")))
    return {"recruitment": windows, "parameters": dict.fromkeys(estimating(settings.parameters, "ycs", left))}


def last_seen_recruits(layout: Layout, parameters: Parameters) -> int:
    """The year in which the last year class that is both estimated and observed recruits.

    A gear is taken to see fish from the youngest age of its age samples, or from `min_age` if it has none.
    """
    settings, data = layout.settings, layout.data
    delay = {own.name: int(own.bins[0]) - settings.min_age for own in data.series if own.kind == "ages"}
    observed = [(own.name, max(own.years)) for own in data.series]
    observed += [(name, int(rows["year"].max())) for name, rows in data.indices.items() if len(rows)]
    seen = max((year - delay.get(gear, 0) for gear, year in observed), default=settings.last_year)
    estimated = np.array(settings.years)[layout.ycs < len(parameters.free)]
    return int(max(estimated[estimated <= seen], default=seen))


def carried_on(fitted: Dynamics, longer: Layout, theta: Floats, unseen: Bools) -> Dynamics:
    """The `fitted` stock over more years. `theta` is the longer model's, and `unseen` marks what was not fitted.

    The past keeps its strengths, which standardising over more years would rescale. An unseen year class is
    average for its covariates, and an unseen selectivity is that of the last fitted year.
    """
    theta, unseen_at = theta.copy(), set(np.flatnonzero(unseen))
    settings, own = longer.settings, fitted.layout
    for gear in settings.gears:
        last = own.curves[own.curve(gear, own.settings.last_year)]
        for label in settings.curve_labels(gear):
            curve = longer.curves[longer.curve_labels.index(label)]
            for (shape, height), (last_shape, last_height) in zip(curve, last, strict=True):
                for at, known in zip((*shape, height), (*last_shape, last_height), strict=True):
                    if at in unseen_at:
                        theta[:, at] = fitted.with_blends[:, known]
    projected = Dynamics(longer, theta)
    projected.strength = np.where(unseen[longer.ycs], 1.0, theta[:, longer.ycs])
    projected.strength *= np.exp(projected.shift(longer.designs["recruitment"]))
    projected.strength[:, : fitted.strength.shape[1]] = fitted.strength
    return projected
