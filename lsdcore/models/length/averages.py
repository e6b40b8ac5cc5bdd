"""Steps in which a process stays at its average over some of the model's steps, or follows given covariates.

An average is that of each parameter, by draw. It is a new column of `theta`, at which the new steps point.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.scaled import scaled_step
from lsdcore.models.length.steps import Gear, Life, Step
from lsdcore.models.shared.epochs import Blend

_SEX_ROWS = [0, 1]  # of the stages: males, and either stage of females


class Averages:
    """Gathers the new columns. Take `dynamics` once every step has been made."""

    def __init__(self, fitted: Dynamics) -> None:
        self.fitted = fitted
        self._columns: dict[object, Floats] = {}

    @property
    def dynamics(self) -> Dynamics:
        return self.fitted.with_columns(list(self._columns.values()))

    def _place(self, key: object, values: Floats) -> int:
        self._columns.setdefault(key, values)
        return self.fitted.theta.shape[1] + list(self._columns).index(key)

    def _mean(self, positions: Sequence[int], weights: Sequence[float] | None = None) -> int:
        """The position of a weighted mean. That of one parameter is its own."""
        distinct, which = np.unique(positions, return_inverse=True)
        shares = np.bincount(which, weights)
        distinct, shares = distinct[shares > 0], shares[shares > 0] / shares.sum()
        if len(distinct) == 1:
            return int(distinct[0])
        return self._place((*distinct, *shares), self.fitted.theta[:, distinct] @ shares)

    def _each_mean(
        self, rows: Sequence[Sequence[int]], weights: Sequence[float] | None = None
    ) -> tuple[int, ...]:
        return tuple(self._mean(own, weights) for own in zip(*rows, strict=True))

    def mortality(self, steps: list[Step], over: list[Step]) -> list[Step]:
        """`steps`, with the natural mortality that `over` has on average."""
        dt = [step.dt for step in over]
        means = self._each_mean([[life.mortality for life in step.lives] for step in over], dt)
        return [
            replace(
                step,
                lives=tuple(replace(life, mortality=at) for life, at in zip(step.lives, means, strict=True)),
            )
            for step in steps
        ]

    def growth(self, steps: list[Step], over: list[Step]) -> list[Step]:
        """`steps`, with the average growth and maturation of `over`."""
        means = [self._mean_life(own) for own in zip(*(step.lives for step in over), strict=True)]

        def held(step: Step) -> Step:
            pairs = zip(step.lives, means, strict=True)
            lives = (replace(life, growth=mean.growth, maturity=mean.maturity) for life, mean in pairs)
            return replace(step, lives=tuple(lives))

        return [held(step) for step in steps]

    def _mean_life(self, lives: Sequence[Life]) -> Life:
        """The first of one region's lives, with the mean growth and maturation of them all."""
        dt = [life.dt for life in lives]
        by_sex = []
        for blends in zip(*(life.growth for life in lives), strict=True):
            morphs = [blend.early for blend in blends] + [blend.late for blend in blends]
            later = np.array([blend.share for blend in blends])
            by_sex.append(Blend.of(self._each_mean(morphs, [*(dt * (1 - later)), *(dt * later)]), None, 0))
        size_50, add_95 = self._each_mean([life.maturity for life in lives], dt)
        return replace(lives[0], growth=(by_sex[0], by_sex[1]), maturity=(size_50, add_95))

    def selectivity(self, steps: list[Step], over: list[Step]) -> list[Step]:
        """`steps`, with the average selectivity, vulnerability and rules of their own season in `over`."""
        gears = {}
        for season in {step.season for step in steps}:
            alike = [step for step in over if step.season == season] or over
            gears[season] = tuple(
                self._gear(own) for own in zip(*(step.gears for step in alike), strict=True)
            )
        return [replace(step, gears=gears[step.season]) for step in steps]

    def _gear(self, gears: Sequence[Gear]) -> Gear:
        """A mean size limit would be no limit that ever held, so each bin gets its mean share kept instead."""
        if gears[0].fleets:
            return replace(
                gears[0],
                fleets=tuple(self._gear(own) for own in zip(*(gear.fleets for gear in gears), strict=True)),
                shares=tuple(np.mean([gear.shares for gear in gears], axis=0)),
                effort=self._each_mean([gear.effort for gear in gears]),
            )
        sizes = self.fitted.schedule.sizes
        kept = np.mean([gear.legal_size(sizes)[_SEX_ROWS] * gear.kept for gear in gears], axis=0)
        seasons = [self._each_mean(own) for own in zip(*(gear.vulnerability for gear in gears), strict=True)]
        return Gear(
            curves=tuple(self._each_mean(own) for own in zip(*(gear.curves for gear in gears), strict=True)),
            vulnerability=tuple((first, second) for first, second in seasons),
            size_limits=(0.0, 0.0),
            berried=float(np.mean([gear.berried for gear in gears])),
            kept=tuple(map(tuple, kept)),
            handling=float(np.mean([gear.handling for gear in gears])),
        )

    def movement(self, steps: list[Step], over: list[Step]) -> list[Step]:
        """`steps`, with the average movement of `over`, and its average share outside reserves."""
        dt = [step.dt for step in over]
        rates = self._each_mean([step.movement for step in over], dt)
        open_share = tuple(np.average([step.open_share for step in over], axis=0, weights=dt))
        return [
            replace(step, movement=rates, open_share=open_share, staying_open=(1.0,) * len(open_share))
            for step in steps
        ]

    def under(self, steps: list[Step], designs: dict[str, Floats]) -> list[Step]:
        """Baseline `steps`, with mortality and growth under each one's (region, 1, effect) design."""
        theta, effects = self.fitted.theta, self.fitted.schedule.effects

        def place(process: str, region: int, at: int) -> int:
            if not designs[process][region].any():
                return at
            shift = effects.shift(theta, designs[process])[region, :, 0]
            return self._place((process, region, at), theta[:, at] * np.exp(shift))

        return [scaled_step(step, place) for step in steps]
