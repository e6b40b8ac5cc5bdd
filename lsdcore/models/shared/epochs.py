"""Periods with parameters of their own, and gradual changes from one to the next."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import model_validator

from lsdcore.common.arrays import Floats
from lsdcore.common.settings import Section
from lsdcore.models.shared.fields import Year, Years

T = TypeVar("T")


class Blend(NamedTuple, Generic[T]):
    """(1 - share) early + share late."""

    early: T
    late: T
    share: float

    @staticmethod
    def of(early: Any, late: Any, share: float) -> "Blend[Any]":
        """With one spelling for what is not mixed at all, so that equal blends are computed once."""
        return Blend(early, late, share) if share and early != late else Blend(early, early, 0.0)


class Epochs(Section):
    """The first year of each period that has its own parameters, and the years of any gradual change to one."""

    epochs: tuple[Year, ...] = ()
    gradual: tuple[Years, ...] = ()

    def blend(self, year: int, first_year: int) -> Blend[int]:
        """The epochs of a year, by their first years. The first epoch also covers any years before it.

        Over n gradual years the later epoch's share is 1 / (n + 1), 2 / (n + 1), and so on.
        """
        for first, last in self.gradual:
            if first <= year <= last:
                share = (year - first + 1) / (last - first + 2)
                return Blend(self.epoch(first - 1, first_year), self.epoch(last + 1, first_year), share)
        return Blend.of(self.epoch(year, first_year), None, 0)

    def epoch(self, year: int, first_year: int) -> int:
        """The first year of the epoch that holds `year`."""
        starts = sorted(self.epochs) or [first_year]
        return max((start for start in starts if start <= year), default=starts[0])

    def starts_in(self, years: Iterable[int], first_year: int) -> list[int]:
        """The first years of the epochs that `years` touch, in order."""
        blends = [self.blend(year, first_year) for year in years]
        return sorted({start for blend in blends for start in (blend.early, blend.late)})

    @model_validator(mode="after")
    def _each_change_has_an_epoch(self) -> Self:
        later = sorted(set(self.epochs))[1:]
        for first, last in self.gradual:
            if first > last or sum(first <= start <= last + 1 for start in later) != 1:
                raise ValueError(
                    f"gradual has {[first, last]}. Write [first, last] years that hold the first year of exactly "
                    "one epoch after the first, as in epochs = [1945, 1988] with gradual = [[1982, 1993]]."
                )
        for (_, last), (following, _) in pairwise(sorted(self.gradual)):
            if following <= last + 1:
                raise ValueError(f"two gradual changes meet in {following}. Leave a year between them.")
        return self


class BlendedParameters:
    """Parameters on their way from one epoch's value to the next's. They follow the `count` in `theta`."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._positions: dict[Blend[int], int] = {}

    @property
    def end(self) -> int:
        """The position after the last blend."""
        return self.count + len(self._positions)

    def at(self, early: int, late: int, share: float) -> int:
        """The position of a blend of two positions."""
        blend = Blend.of(early, late, share)
        return self._positions.setdefault(blend, self.end) if blend.share else early

    def extended(self, theta: Floats) -> Floats:
        """(..., parameter) values, followed by their blends."""
        if not self._positions:
            return theta
        early, late, share = map(np.array, zip(*self._positions, strict=True))
        blends = (1 - share) * theta[..., early] + share * theta[..., late]
        return np.concatenate([theta[..., : self.count], blends], axis=-1)

    def stan_data(self) -> dict[str, Any]:
        """The data of stan/data/blends.stan."""
        return {
            "n_blends": len(self._positions),
            "blend_early_at": np.array([blend.early + 1 for blend in self._positions], dtype=int),
            "blend_late_at": np.array([blend.late + 1 for blend in self._positions], dtype=int),
            "blend_share": np.array([blend.share for blend in self._positions], dtype=float),
        }
