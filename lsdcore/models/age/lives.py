"""A year's natural mortality and sizes, which covariates can change. A cell is an age within a sex.

Growth scales each year's increment in length, so a cohort keeps what it gained or lost. Weight follows length.
"""

from dataclasses import dataclass

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.models.age.layout import Layout


@dataclass(frozen=True)
class Life:
    """An axis of draws has length 1 where every draw is alike."""

    half_survival: Floats  # (step, draw, cell)
    length: Floats  # (step, draw, cell) cm
    weight: Floats  # (step, draw, cell) tonnes a fish
    next_excess: Floats  # (draw, cell) cm above the baseline's length, as the next year starts
    next_weight: Floats  # (draw, cell) as the next year starts


def life_under(layout: Layout, mortality: Floats, growth: Floats, excess: Floats | None = None) -> Life:
    """A year with (draw, cell) M, and increments that are a (draw,) `growth` times the baseline's.

    `excess` is the year before's `next_excess`. Without it, growth has always been like this.
    """
    length = layout.biology.length.reshape(len(layout.weight), 1, -1)  # at the baseline
    start = length[0].reshape(-1, len(layout.ages))  # (sex, age)
    faster = growth[:, None] - 1
    if excess is None:
        excess = faster * (start - start[:, :1]).ravel()
    grown = length + excess + faster * (length - length[0])

    # The plus group takes the length of the cohort that joins it.
    by_age = excess.reshape(len(excess), *start.shape)
    carried = by_age[..., :-1] + faster[..., None] * np.diff(start)
    next_excess = np.pad(carried, ((0, 0), (0, 0), (1, 0))).reshape(len(carried), -1)
    power = layout.biology.weight_power.repeat(len(layout.ages))
    return Life(
        half_survival=np.exp(-layout.mortality_share[:, None, None] * mortality / 2),
        length=grown,
        weight=layout.weight[:, None] * (grown / length) ** power,
        next_excess=next_excess,
        next_weight=layout.weight[0] * (1 + next_excess / length[0]) ** power,
    )


def weighed(numbers: Floats, weight: Floats) -> Floats:
    """(draw,) tonnes, from (draw, cell) numbers and weights."""
    return numbers @ weight[0] if len(weight) == 1 else (numbers * weight).sum(axis=1)
