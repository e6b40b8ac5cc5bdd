"""Growth, maturity, selectivity and the stock-recruit curve, to draw."""

from collections.abc import Iterator

import numpy as np

from lsdcore.interface.curve import Curve
from lsdcore.models.age.dynamics import Dynamics

AGE = "Age (years)"


def process_curves(dynamics: Dynamics) -> Iterator[Curve]:
    """Each process by sex against age, and then recruits against spawning biomass."""
    layout = dynamics.layout
    draws = len(dynamics.theta)
    sexes = layout.settings.sex_names
    step = layout.spawning_step
    given = {
        ("Growth", "Length at spawning (cm)"): layout.biology.length[step],
        ("Weight", "Weight at spawning (kg)"): 1000 * layout.biology.weight[step],
        ("Maturity", "Mature (share)"): layout.data.maturity,
    }
    for (title, label), values in given.items():
        for sex, own in zip(sexes, values, strict=True):
            yield Curve(title, sex, AGE, label, layout.ages, np.tile(own, (draws, 1)))
    for label, values in zip(layout.curve_labels, dynamics.selectivity, strict=False):  # without the blends
        for sex, own in zip(sexes, np.split(values, len(sexes), axis=1), strict=True):
            yield Curve(f"Selectivity, {label}", sex, AGE, "Selectivity (share)", layout.ages, own)
    yield from layout.effects.curves(dynamics.theta, layout.settings.process_years, [layout.settings.name])
    share = np.linspace(0.001, 1, 50)
    recruits = dynamics.recruits(share[:, None] * dynamics.b0, np.ones(draws)) / dynamics.r0
    yield Curve("Stock and recruits", "", "SSB/B0", "Recruits (share of R0)", share, recruits.T)
