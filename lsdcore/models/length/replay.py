"""The length model's history, run again at its fitted fishing rates. Numbers are (region, draw, cell)."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.replay import CAUSES, Replayer
from lsdcore.models.length.averages import Averages
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.equilibrium import at_rates, fishing_deaths
from lsdcore.models.length.history import efforts, reconstruct
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import SEASONS
from lsdcore.models.length.steps import Step


class _Stages(NamedTuple):
    """The numbers through one step, in order."""

    step: Step
    dynamics: Dynamics  # of its year
    first: Floats
    killed: Floats  # by fishing
    survivors: Floats
    grown: Floats
    moved: Floats
    joined: Floats  # by the recruits
    last: Floats  # outside any new reserve


class LengthReplayer(Replayer):
    """Production is the change in biomass above the last size limits, plus all that fishing killed."""

    def __init__(self, schedule: Schedule, theta: Floats) -> None:
        self.schedule, settings = schedule, schedule.settings
        self.years = settings.years
        self.dynamics = Dynamics(schedule, theta)
        history = reconstruct(self.dynamics)
        self.steps = schedule.steps
        if settings.fleets:
            self.dynamics, self.steps = self.dynamics.with_efforts(
                self.steps, efforts(history.fishery, settings.fleets)
            )
        self.rates = np.stack([history.fishery["sl_rate"], history.fishery["nsl_rate"]], axis=1)
        self.recruits = np.moveaxis(history.recruits, 2, 0)[: len(self.years)]  # (year, region, draw)
        self.log_recruitment = np.log(self.recruits)
        self.estimated = np.any(
            schedule.deviations[:, : len(self.years)] < len(schedule.parameters.free), axis=0
        )
        self.causes = CAUSES if settings.movement or settings.reserves else CAUSES[:-1]
        self.varying = set(self._varying())
        self._is_recruited = np.array(schedule.recruited)[:, None]
        self._first_steps = np.flatnonzero(np.diff([step.year for step in schedule.steps], prepend=0))

    def _varying(self) -> Iterator[str]:
        steps = self.schedule.steps
        kinds: dict[str, set[object]] = {
            "growth": {tuple((life.growth, life.maturity) for life in step.lives) for step in steps},
            "mortality": {tuple(life.mortality for life in step.lives) for step in steps},
            "movement": {(step.movement, step.open_share) for step in steps},
        }
        yield from (cause for cause, distinct in kinds.items() if len(distinct) > 1)
        if len({(step.season, step.gears) for step in steps}) > len({step.season for step in steps}):
            yield "selectivity"
        if np.ptp(self.recruits, axis=0).any():
            yield "recruitment"
        if self.rates.any():
            yield "fishing"

    def budget(self) -> tuple[dict[str, Floats], Floats]:
        dynamics, recruited = self.dynamics, self._recruited_t
        by_step, biomass = [], []
        for own in self._run(dynamics, dynamics.start(), self.steps, self.rates, self.recruits):
            grown_legal = recruited(own.dynamics.grow(own.survivors * self._is_recruited, own.step))
            parts = {
                "recruitment": recruited(own.grown) - grown_legal + recruited(own.joined - own.moved),
                "growth": grown_legal - recruited(own.survivors),
                "natural_deaths": -recruited(own.first - own.killed - own.survivors),
                "undersized_deaths": (own.killed * (1 - self._is_recruited)) @ dynamics.weight,
            }
            if self.schedule.routes:
                parts["movement"] = recruited(own.moved - own.grown)
            if self.schedule.settings.reserves:
                parts["reserves"] = recruited(own.last - own.joined)
            by_step.append(parts | {"production": self._production(own)})
            biomass.append(recruited(own.first))
        yearly = {
            name: np.add.reduceat([own[name] for own in by_step], self._first_steps) for name in by_step[0]
        }
        return yearly, np.array(biomass)[self._first_steps]

    def production(self, held: Collection[str], window: range, wobble: Floats | None = None) -> Floats:
        schedule, opening = self.schedule, len(self.schedule.first_year)
        over = [step for step in self.steps if step.year in window]
        averages, steps = Averages(self.dynamics), [*schedule.first_year, *self.steps]
        for cause in {"growth", "mortality", "selectivity", "movement"} & set(held):
            steps = getattr(averages, cause)(steps, over)
        dynamics, first_year, steps = averages.dynamics, steps[:opening], steps[opening:]

        recruits, at_start = self.recruits, dynamics.r0
        if "recruitment" in held:
            at_start = recruits[np.isin(self.years, window)].mean(axis=0)
            recruits = np.broadcast_to(at_start, recruits.shape)
        if wobble is not None:
            recruits = recruits * np.exp(wobble)
        if "fishing" in held:
            rates = self._mean_rates(window)
            survival = [
                at_rates(dynamics, step, *own)[0] for step, own in zip(first_year, rates, strict=False)
            ]
            start = dynamics.steady(first_year, survival, at_start)
        else:
            rates, start = self.rates, dynamics.start(recruits=at_start, steps=first_year)
        by_step = [self._production(own) for own in self._run(dynamics, start, steps, rates, recruits)]
        return np.add.reduceat(by_step, self._first_steps)

    def _mean_rates(self, window: range) -> Floats:
        """(step, fishery, region, draw): every year has the window's mean rate, split as its seasons split theirs."""
        steps, catch = self.schedule.steps, self.schedule.settings.catch
        exploitation = catch.method != "instantaneous"
        rates = -np.log1p(-self.rates) if exploitation else self.rates  # so that seasons add up
        seasons = np.array([step.season for step in steps])
        inside = np.array([step.year in window for step in steps])
        yearly = rates[inside].sum(axis=0) / len(window)
        split = inside & np.array([step.dt < 1 for step in steps])
        in_both = rates[split].sum(axis=0)
        mean = {}
        for step in {step.season: step for step in steps}.values():
            own = rates[split & (seasons == step.season)].sum(axis=0)
            mean[step.season] = yearly * (1 if step.dt == 1 else (own + 1e-30) / (in_both + 2e-30))
        rates = np.array([mean[season] for season in seasons])
        if not exploitation:
            return rates
        rates = -np.expm1(-rates)
        return rates * catch.most / np.maximum(rates.sum(axis=1, keepdims=True), catch.most)

    def _run(
        self, dynamics: Dynamics, numbers: Floats, steps: list[Step], rates: Floats, recruits: Floats
    ) -> Iterator[_Stages]:
        for step, (sl_rate, nsl_rate) in zip(steps, rates, strict=True):
            if step.season != SEASONS[1]:
                this_year = dynamics.among(numbers)
            survival, fished_share = at_rates(dynamics, step, sl_rate, nsl_rate)
            killed = numbers * fished_share * fishing_deaths(dynamics, step, sl_rate, nsl_rate)
            survivors = numbers * survival
            grown = this_year.grow(survivors, step)
            moved = dynamics.move(grown, step)
            joined = moved + dynamics.arriving(step, recruits[step.year - self.years[0]])
            last = joined * np.array(step.staying_open)[:, None, None]
            yield _Stages(step, this_year, numbers, killed, survivors, grown, moved, joined, last)
            numbers = last

    def _recruited_t(self, numbers: Floats) -> Floats:
        """(region, draw) tonnes above the size limits."""
        return (numbers @ (self._is_recruited * self.dynamics.weight).swapaxes(1, 2))[..., 0]

    def _production(self, own: _Stages) -> Floats:
        return self._recruited_t(own.last) - self._recruited_t(own.first) + own.killed @ self.dynamics.weight
