"""The length-structured dynamics in NumPy: the processes of a step, and the stock that they start from.

Written apart from the Stan program, which every fit is checked against.
"""

from typing import Any

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.models.length.processes import Processes
from lsdcore.models.length.steady_state import steady_numbers
from lsdcore.models.length.steps import Step


class Dynamics(Processes):
    """A stock at the (draw, parameter) values `theta`. Numbers are (region, draw, cell)."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Dynamics, (self.schedule, self.theta)  # the rest is quicker to compute than to send

    def start(
        self, fished: bool = True, recruits: Floats | None = None, steps: list[Step] | None = None
    ) -> Floats:
        """The steady state of the first year's processes, under U0 or with no fishing.

        `recruits` is (region, draw), and R0 by default. `steps` stand in for the first year's.
        """
        steps = steps or self.schedule.first_year
        survival = [self._starting_survival(step, fished) for step in steps]
        return steady_numbers(self, steps, survival, self.r0 if recruits is None else recruits)

    def _starting_survival(self, step: Step, fished: bool) -> Floats:
        """(1 - U0 exposed retained) exp(-M dt), with no handling mortality."""
        by_region = []
        for gear, life, u0_at in zip(step.gears, step.lives, self.schedule.u0, strict=True):
            exploitation = self.theta[:, [u0_at]] if fished else 0.0
            taken = exploitation * self.exposure(gear).exposed * gear.retained(self.schedule.sizes).ravel()
            natural = step.dt * self.theta[:, [life.mortality]]
            by_region.append((1 - taken) * np.exp(-natural))
        return np.array(by_region)
