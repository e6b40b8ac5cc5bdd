"""The age-structured dynamics in NumPy, for many draws at once.

Numbers are (draw, cell), where a cell is an age within a sex. Catch and biomass are in tonnes. A year is
ageing and recruitment, and then its steps: half of the step's natural mortality, its catch, the other half.

Written apart from the Stan program, which every fit is checked against.
"""

from dataclasses import dataclass

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.models.age.layout import Layout
from lsdcore.models.age.lives import Life, life_under, weighed
from lsdcore.models.shared.curves import selectivity

_TINY = 1e-30  # keeps a division by an empty stock finite
_LAST_YEAR = -1


@dataclass(frozen=True)
class Fished:
    """One year. Numbers are listed by step, and the rest is (fishery, draw)."""

    before: list[Floats]
    middle: list[Floats]  # after half of the natural mortality: what the catch is taken from
    after: list[Floats]
    vulnerable: Floats  # biomass
    rate: Floats  # of exploitation
    share_taken: Floats  # of the catch that was asked for
    life: Life

    def at(self, step: int, timing: float) -> Floats:
        """The numbers once a share `timing` of the step's deaths has happened."""
        return (1 - timing) * self.before[step] + timing * self.after[step]

    @property
    def catch(self) -> Floats:
        """What each fishery took."""
        return self.rate * self.vulnerable


class Dynamics:
    """A stock at the (draw, parameter) values `theta`."""

    def __init__(self, layout: Layout, theta: Floats) -> None:
        self.layout = layout
        self.theta = theta
        self.with_blends = layout.blended.extended(theta)
        self.b0 = theta[:, layout.b0]  # (draw,) unfished spawning biomass
        self.mortality = np.repeat(theta[:, layout.m], len(layout.ages), axis=1)  # (draw, cell) M a year
        self.baseline = life_under(layout, self.mortality, np.ones(1))  # with each covariate at its own
        self.selectivity = np.array([self._selectivity(own) for own in layout.curves])  # (curve, draw, cell)

        steepness = theta[:, layout.steepness]
        self.compensation = (5 * steepness - 1) / (4 * steepness)
        # The standardised year classes are divided by their mean, so that they average 1.
        raw = theta[:, layout.ycs]
        self.raw_mean = np.ones(len(theta))
        if layout.standardised.any():
            self.raw_mean = raw[:, layout.standardised].mean(axis=1)
        standardised = np.where(layout.standardised, raw / self.raw_mean[:, None], raw)
        self.strength = standardised * np.exp(self.shift(layout.designs["recruitment"]))  # (draw, year)

        self._no_fishing = np.zeros((len(layout.fishery_step), 1))
        self.r0 = self.b0 / self.spawning_biomass(self.per_recruit(self._no_fishing, self.baseline))

    def shift(self, design: Floats) -> Floats:
        """The (draw, year) change in the log of a process, from its covariates' (1, year, effect) `design`."""
        return self.layout.effects.shift(self.theta, design)[0]

    def life(self, mortality: Floats, growth: Floats, before: Life | None) -> Life:
        """The year after `before`, or a steady one, under (1, year, effect) designs. Several years are averaged."""
        if not self.layout.lives_vary:
            return self.baseline
        deadlier, faster = (np.exp(self.shift(design)).mean(axis=1) for design in (mortality, growth))
        excess = None if before is None else before.next_excess
        return life_under(self.layout, self.mortality * deadlier[:, None], faster, excess)

    def fitted_life(self, year: int, before: Life) -> Life:
        """That of a model year, counted from 0."""
        designs = self.layout.designs
        return self.life(designs["mortality"][:, [year]], designs["growth"][:, [year]], before)

    def gears(self, year: int = _LAST_YEAR) -> Floats:
        """The (fishery, draw, cell) selectivity of a model year, counted from 0."""
        return self.selectivity[self.layout.fishery_curve[year]]

    def history(self) -> list[Fished]:
        """The unfished year before the model's first, and then its own."""
        years = [self.unfished()]
        spawners = [self.b0] * self.layout.settings.min_age  # by the year in which their young recruit
        for year, catch in enumerate(self.layout.data.catch):
            recruits = self.recruits(spawners[year], self.strength[:, year])
            numbers = self.aged(years[-1].after[-1], recruits)
            years.append(
                self.fish(numbers, self.gears(year), self.fitted_life(year, years[-1].life), catch[:, None])
            )
            spawners.append(self.spawning_biomass(years[-1]))
        return years

    def unfished(self) -> Fished:
        """A year of the steady state with R0 recruits and no catch."""
        numbers = self.r0[:, None] * self.per_recruit(self._no_fishing, self.baseline).before[0]
        return self.fish(numbers, self.gears(), self.baseline, rate=self._no_fishing)

    def per_recruit(self, rate: Floats, life: Life, gears: Floats | None = None) -> Fished:
        """A year of the steady state with one recruit, under `gears` or the last year's, at (fishery, draw) rates.

        N[age + 1] = N[age] survival[age], and the plus group is divided by 1 - its survival.
        """
        draws, gears = len(self.theta), self.gears() if gears is None else gears
        one_in_each_cell = self.fish(np.ones_like(self.mortality), gears, life, rate=rate)
        survival = one_in_each_cell.after[-1].reshape(draws, -1, len(self.layout.ages))  # (draw, sex, age)
        reaching_age = np.cumprod(survival, axis=2) / survival
        numbers = reaching_age * self.layout.sex_share[:, None]
        numbers[..., -1] /= 1 - survival[..., -1]
        return self.fish(numbers.reshape(draws, -1), gears, life, rate=rate)

    def steady_recruits(self, per_recruit: Fished, strength: Floats | float = 1.0) -> Floats:
        """(draw,) recruits that replace themselves, at a mean year class `strength`. Below zero, the stock dies out.

        With SPR the share of unfished spawning biomass per recruit that is left, the Beverton-Holt curve gives

            SSB / B0 = 1 + (strength SPR - 1) 4h / (5h - 1)
        """
        spawners_per_recruit = self.spawning_biomass(per_recruit)
        spr = self.r0 * spawners_per_recruit / self.b0
        return ((strength * spr - 1) / self.compensation + 1) * self.b0 / spawners_per_recruit

    def recruits(self, spawning_biomass: Floats, strength: Floats) -> Floats:
        """Beverton-Holt recruits of both sexes, for steepness h and d = SSB / B0.

        R = R0 strength d / (1 - (5h - 1) / (4h) (1 - d))
        """
        depletion = spawning_biomass / self.b0
        return self.r0 * strength * depletion / (1 - self.compensation * (1 - depletion))

    def aged(self, numbers: Floats, recruits: Floats | float) -> Floats:
        """A year older, with the oldest kept in the plus group and (draw,) recruits at the first age."""
        old = numbers.reshape(len(numbers), len(self.layout.sex_share), -1)  # (draw, sex, age)
        new = np.roll(old, 1, axis=2)
        new[..., 0] = np.multiply.outer(recruits, self.layout.sex_share)
        new[..., -1] += old[..., -1]
        return new.reshape(numbers.shape)

    def fish(
        self,
        numbers: Floats,
        gears: Floats,
        life: Life,
        catch: Floats | None = None,
        rate: Floats | None = None,
    ) -> Fished:
        """Through the steps of a year, under (fishery, draw) catches or rates.

            U = catch / vulnerable biomass
            survival from fishing = 1 - sum over fisheries of U selectivity

        A step's rates are cut back alike if together they would kill more than `max_exploitation` of any cell.
        """
        layout = self.layout
        most = layout.settings.catch.max_exploitation
        before, middle, after = [], [], []
        vulnerable, rate_taken, share_taken = np.ones((3, len(layout.fishery_step), len(numbers)))
        for step, half_survival in enumerate(life.half_survival):
            before.append(numbers)
            numbers = numbers * half_survival
            middle.append(numbers)
            active = layout.fishery_step == step
            if active.any():
                selectivity = gears[active]
                biomass = numbers * life.weight[step]
                vulnerable[active] = np.einsum("fdc,dc->fd", selectivity, biomass) + _TINY
                asked = np.asarray(rate)[active] if catch is None else catch[active] / vulnerable[active]
                asked = np.broadcast_to(asked, selectivity.shape[:2])
                share_killed = np.einsum("fd,fdc->dc", asked, selectivity)
                allowed = most / np.maximum(share_killed.max(axis=1), most)
                rate_taken[active] = allowed * asked
                share_taken[active] = np.where(asked > 0, allowed, 1)
                numbers = numbers * (1 - allowed[:, None] * share_killed)
            numbers = numbers * half_survival
            after.append(numbers)
        return Fished(before, middle, after, vulnerable, rate_taken, share_taken, life)

    def at_spawning(self, year: Fished) -> Floats:
        """The numbers at the step and timing of spawning."""
        return year.at(self.layout.spawning_step, self.layout.settings.spawning.timing)

    def spawning_biomass(self, year: Fished) -> Floats:
        """(draw,) mature biomass of both sexes, at spawning."""
        mature_weight = self.layout.mature * year.life.weight[self.layout.spawning_step]
        return weighed(self.at_spawning(year), mature_weight)

    def _selectivity(self, curve: list[tuple[tuple[int, ...], int]]) -> Floats:
        """(draw, cell): each sex's height times its shape in age."""
        by_sex = [
            self.with_blends[:, [height_at]] * selectivity(self.layout.ages, self.with_blends, shape_at)
            for shape_at, height_at in curve
        ]
        return np.hstack(by_sex)
