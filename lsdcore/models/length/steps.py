"""The rules and parameters of one step. Whole numbers are positions in `theta`, and sizes are in mm."""

from dataclasses import dataclass, replace

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.models.shared.epochs import Blend

_SEX_OF_STAGE = [0, 1, 1]  # males, then immature and mature females

#: The positions of one sex's growth parameters, in the order of `families.GROWTH`.
Morph = tuple[int, ...]


@dataclass(frozen=True)
class Gear:
    """The fishing of one step and region."""

    curves: tuple[tuple[int, ...], ...]  # by stage
    vulnerability: tuple[tuple[int, int], ...]  # by stage: the mean of two
    size_limits: tuple[float, float]  # male, female
    berried: float  # share of mature females
    kept: tuple[tuple[float, ...], ...]  # by sex and bin, after high-grading
    handling: float  # share of discards that die
    legal_at_limit: bool = False
    #: With several fleets, each one's own gear and share of the SL catch. Then only `size_limits`, their
    #: lowest, has a meaning of its own.
    fleets: tuple["Gear", ...] = ()
    shares: tuple[float, ...] = ()
    effort: tuple[int, ...] = ()  # each fleet's share of the SL rate, where that is known

    def of_fleet(self, fleet: int) -> "Gear":
        """One fleet's gear, by its position. A model without fleets has only the first."""
        return self.fleets[fleet] if self.fleets else self

    def with_size_limits(self, limits: Floats) -> "Gear":
        """For every fleet. `limits` is by sex, with NaN for no change."""
        male, female = np.where(np.isnan(limits), self.size_limits, limits).tolist()
        return replace(
            self,
            size_limits=(male, female),
            fleets=tuple(own.with_size_limits(limits) for own in self.fleets),
        )

    def legal_size(self, sizes: Floats) -> Floats:
        """(stage, bin): 1 above the size limit."""
        limits = np.array(self.size_limits)[_SEX_OF_STAGE, None]
        return (sizes >= limits if self.legal_at_limit else sizes > limits).astype(float)

    def retained(self, sizes: Floats) -> Floats:
        """(stage, bin) share that the SL fishery keeps: of legal size, not high-graded and not berried."""
        not_high_graded = np.array(self.kept)[_SEX_OF_STAGE]
        not_berried = np.array([1, 1, 1 - self.berried])[:, None]
        return self.legal_size(sizes) * not_high_graded * not_berried


@dataclass(frozen=True)
class Life:
    """The biology of one step and region."""

    growth: tuple[Blend[Morph], Blend[Morph]]  # male, female
    maturity: tuple[int, int]
    mortality: int
    dt: float  # years
    spans: tuple[float, float]  # of growth, by sex: years, or moults


@dataclass(frozen=True)
class Step:
    """A season, or a whole year, in every region."""

    year: int
    season: str
    dt: float  # years
    gears: tuple[Gear, ...]  # by region
    lives: tuple[Life, ...]
    movement: tuple[int, ...]  # by route
    open_share: tuple[float, ...] = ()  # by region: of recruits, outside reserves
    staying_open: tuple[float, ...] = ()  # of lobsters, as reserves are made at the step's end

    def with_size_limits(self, limits: Floats) -> "Step":
        """`limits` is (region, sex), with NaN for no change."""
        pairs = zip(self.gears, limits, strict=True)
        return replace(self, gears=tuple(gear.with_size_limits(own) for gear, own in pairs))
