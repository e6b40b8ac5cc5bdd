"""Natural mortality and growth that covariates scale from year to year."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.effects import Effects
from lsdcore.models.length.steps import Life, Morph, Step
from lsdcore.models.shared.epochs import Blend

#: From a process, a region and a parameter's position, the position of the value that stands in for it.
Placer = Callable[[str, int, int], int]


def scaled_morph(morph: Morph, region: int, place: Placer) -> Morph:
    """Scaling growth_alpha scales the yearly increments at both reference sizes alike."""
    alpha, *others = morph
    return (place("growth", region, alpha), *others)


def scaled_step(step: Step, place: Placer) -> Step:
    """The step with each region's mortality and growth at the positions that `place` gives."""

    def scaled(region: int, life: Life) -> Life:
        male, female = (
            Blend.of(scaled_morph(early, region, place), scaled_morph(late, region, place), share)
            for early, late, share in life.growth
        )
        return replace(life, growth=(male, female), mortality=place("mortality", region, life.mortality))

    return replace(step, lives=tuple(scaled(*own) for own in enumerate(step.lives)))


class ScaledParameters:
    """Parameters times exp(anomalies . effects). They follow the `count` in `theta`, which includes the blends."""

    def __init__(self, count: int, effects: Effects, years: range) -> None:
        self.count = count
        self.effects = effects
        self.years = years
        self._designs = {process: effects.design(process, years) for process in ("mortality", "growth")}
        self._positions: dict[tuple[int, tuple[float, ...]], int] = {}

    def placer(self, year: int) -> Placer:
        """For a year, or the nearest of the model's. At the baseline a parameter stands for itself."""
        position = int(np.clip(year - self.years[0], 0, len(self.years) - 1))

        def place(process: str, region: int, at: int) -> int:
            anomalies = self._designs[process][region, position]
            if not anomalies.any():
                return at
            return self._positions.setdefault((at, tuple(anomalies)), self.count + len(self._positions))

        return place

    def extended(self, theta: Floats) -> Floats:
        """(draw, parameter) values with their blends, followed by the scaled ones."""
        if not self._positions:
            return theta
        at, anomalies = map(np.array, zip(*self._positions, strict=True))
        return np.hstack(
            [theta[:, : self.count], theta[:, at] * np.exp(theta[:, self.effects.at] @ anomalies.T)]
        )

    def stan_data(self) -> dict[str, Any]:
        """Their part of stan/data/length_covariates.stan."""
        anomalies = [own for _, own in self._positions]
        return {
            "n_scaled": len(anomalies),
            "scaled_at": np.array([at + 1 for at, _ in self._positions], dtype=int),
            "scaled_anomaly": np.array(anomalies) if anomalies else np.empty((0, 0)),
        }
