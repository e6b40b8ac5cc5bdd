"""The length model's equilibrium under steady SL fishing, mean recruitment and a steady NSL catch.

Rates are F, or U by the exploitation method. Rates and biomass (t) are (step, region, draw).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdcore.common.arrays import Bools, Floats
from lsdcore.models.length import nsl_rates
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.fishing import NSL, SL
from lsdcore.models.length.history import stock_measures
from lsdcore.models.length.steps import Step

HIGHEST_F = 8.0
_TOLERANCE = 3e-6
_MOST_ROUNDS = 30


class _StepBiomass(NamedTuple):
    at_start: Floats  # vulnerable to the SL fishery
    sl: Floats  # what the SL rate acts on
    nsl: Floats


class Equilibrium:
    """A year of `steps`, repeated for ever.

    SL effort is spread over the steps as `sl_pattern` is. `nsl_catch` is (step, region, 1), in tonnes.
    """

    def __init__(self, dynamics: Dynamics, steps: list[Step], sl_pattern: Floats, nsl_catch: Floats) -> None:
        self.dynamics = dynamics
        self.steps = steps
        self.nsl_catch = nsl_catch
        sl_pattern = sl_pattern + 1e-12  # an unfished region spreads its effort evenly
        self.pattern = sl_pattern / sl_pattern.sum(axis=0)
        self.nsl_rate = np.zeros_like(self.pattern)  # of the last call
        self._last: tuple[Floats, Floats, Bools, dict[str, Floats]] | None = None
        # What earlier calls found, from which the next takes its first guess.
        self._efforts = [np.full(self.pattern.shape[1:], np.nan)]
        self._nsl_rates = [self.nsl_rate]
        catch = dynamics.schedule.settings.catch
        self.by_mortality = catch.method == "instantaneous"
        self.most = HIGHEST_F if self.by_mortality else catch.most

    def at(self, effort: Floats) -> dict[str, Floats]:
        """(region, draw) yield and biomass, where `effort` is the sum of the steps' SL rates.

        The NSL rate is its catch over a biomass that depends on that rate, so it is found by iteration.
        """
        sl_rate = np.minimum(effort * self.pattern, self.most)
        most_nsl = self.most if self.by_mortality else self.most - sl_rate
        guess = nsl_rates.between(np.array(self._efforts), np.array(self._nsl_rates), effort)
        last_round = None
        for _ in range(_MOST_ROUNDS):
            tried = np.minimum(guess, most_nsl)
            numbers, biomass = self._year(sl_rate, tried, self.dynamics.r0)
            needed = self.nsl_catch / (biomass.nsl + 1e-30)
            unsustainable = ((needed > most_nsl) | (sl_rate >= self.most)).any(axis=0)
            change = needed - tried
            if np.all((np.abs(change) <= _TOLERANCE * (sl_rate + 0.1)) | unsustainable):
                break
            guess = needed if last_round is None else nsl_rates.extrapolated(needed, change, *last_round)
            last_round = needed, change
        self.nsl_rate = np.where(unsustainable, 0, needed)
        self._efforts.append(np.where(unsustainable, np.nan, effort))
        self._nsl_rates.append(self.nsl_rate)
        measures = self._measures(sl_rate, numbers, biomass, unsustainable)
        self._last = sl_rate, tried, unsustainable, measures
        return measures

    def with_recruits(self, recruits: Floats) -> dict[str, Floats]:
        """As the last call of `at`, with both fisheries at its rates, for (region, draw) recruits in place of R0."""
        assert self._last is not None
        sl_rate, nsl_rate, unsustainable, measures = self._last
        schedule = self.dynamics.schedule
        if not (
            schedule.routes or schedule.growth_dd
        ):  # then each region's stock is in proportion to its recruits
            return {name: values * recruits / self.dynamics.r0 for name, values in measures.items()}
        return self._measures(sl_rate, *self._year(sl_rate, nsl_rate, recruits), unsustainable)

    def _measures(
        self, sl_rate: Floats, numbers: Floats, biomass: _StepBiomass, unsustainable: Bools
    ) -> dict[str, Floats]:
        sl_catch = (sl_rate * biomass.sl).sum(axis=0)
        stock = stock_measures(self.dynamics, numbers)
        return {
            "managed_catch_t": np.where(unsustainable, 0, sl_catch),
            "exploitable_biomass_t": biomass.at_start.mean(axis=0),
            "biomass_t": stock["adjusted_vulnerable_biomass_t"],
            "spawning_biomass_t": stock["spawning_biomass_t"],
        }

    def _year(self, sl_rate: Floats, nsl_rate: Floats, recruits: Floats) -> tuple[Floats, _StepBiomass]:
        """The (region, draw, cell) numbers at the start of the steady year, and its steps' biomass."""
        dynamics = self.dynamics
        by_step = [at_rates(dynamics, *own) for own in zip(self.steps, sl_rate, nsl_rate, strict=True)]
        start = dynamics.steady(self.steps, [survival for survival, _ in by_step], recruits)
        start_biomass, sl_biomass, nsl_biomass = np.empty((3, *sl_rate.shape))
        numbers = start
        for at, (step, (survival, fished_share)) in enumerate(zip(self.steps, by_step, strict=True)):
            fished_numbers = numbers * fished_share
            for region, gear in enumerate(step.gears):
                fished = dynamics.exposure(gear).vulnerable(fished_numbers[region])
                by_catch = replace(gear, effort=()) if gear.effort else gear
                start_biomass[at, region] = dynamics.exposure(by_catch).sl_biomass(numbers[region])
                sl_biomass[at, region] = fished[SL]
                nsl_biomass[at, region] = fished[NSL]
            if at + 1 < len(self.steps):
                numbers = dynamics.among(start).advance(numbers * survival, step, recruits)
        return start, _StepBiomass(start_biomass, sl_biomass, nsl_biomass)


def at_rates(
    dynamics: Dynamics, step: Step, sl_rate: Floats, nsl_rate: Floats
) -> tuple[Floats, Floats | float]:
    """Under (region, draw) rates: (region, draw, cell) survival, and the share of the first numbers that they act on."""
    fishing = fishing_deaths(dynamics, step, sl_rate, nsl_rate)
    natural = step.dt * dynamics.theta[:, [life.mortality for life in step.lives]].T[..., None]
    if dynamics.schedule.settings.catch.method != "instantaneous":
        return (1 - fishing) * np.exp(-natural), 1.0
    total_mortality = natural + fishing
    survival = np.exp(-total_mortality)
    return survival, (1 - survival) / total_mortality


def fishing_deaths(dynamics: Dynamics, step: Step, sl_rate: Floats, nsl_rate: Floats) -> Floats:
    """(region, draw, cell) deaths, for each lobster that the (region, draw) rates act on."""
    rates = np.stack([sl_rate, nsl_rate], axis=1)  # (region, fishery, draw)
    return np.array(
        [dynamics.exposure(gear).deaths(own) for gear, own in zip(step.gears, rates, strict=True)]
    )
