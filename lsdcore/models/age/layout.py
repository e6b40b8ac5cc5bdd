"""Where the age model's parameters are in `theta`, and its fixed arrays. A cell is an age within a sex."""

from functools import partial

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import InputError
from lsdcore.interface.parameters import Parameters
from lsdcore.models.age.biology import Biology
from lsdcore.models.age.data import Data
from lsdcore.models.age.settings import AgeSettings
from lsdcore.models.shared.curves import CURVES
from lsdcore.models.shared.epochs import Blend, BlendedParameters
from lsdcore.models.shared.serial import Serial


class Layout:
    """What the settings and tables fix, and so is the same for every draw."""

    def __init__(self, settings: AgeSettings, data: Data, parameters: Parameters, source: str) -> None:
        self.settings = settings
        self.data = data
        self.biology = Biology(settings, source)
        sexes = settings.sex_names
        self.ages = self.biology.ages
        self.weight = self.biology.weight.reshape(len(settings.steps), -1)  # (step, cell) tonnes a fish
        self.mature = data.maturity.ravel()  # (cell,) share
        self.mortality_share = np.array([step.mortality for step in settings.steps.values()])
        self.spawning_step = settings.step_of(settings.spawning)
        self.fishery_step = np.array([settings.step_of(own) for own in settings.fisheries.values()])
        male = settings.recruitment.male_share
        self.sex_share = np.array([male, 1 - male] if len(sexes) == 2 else [1.0])  # of recruits
        self.standardised = np.isin(settings.year_classes, settings.standardised_classes)

        # Positions in theta.
        self.b0 = parameters.at("B0")
        self.steepness = parameters.at("steepness")
        self.m = [parameters.at("M", sex=sex) for sex in sexes]
        if settings.mortality.priors and (len(set(self.m)) < 2 or min(self.m) >= len(parameters.free)):
            raise InputError(
                f'{source}: the priors under [mortality] need an estimated M for each of two sexes. Set M = {{ by = ["sex"] }}.'
            )
        self.ycs = np.array([parameters.at("ycs", year=year) for year in settings.year_classes])
        self.curves = [
            [_curve_positions(parameters, gear.curve, label, sex) for sex in sexes]
            for label, gear in settings.curves.items()
        ]

        self.effects = data.covariates.effects(parameters)
        self.designs = {
            name: self.effects.design(name, years) for name, years in settings.process_years.items()
        }
        # Only a year class with a lognormal prior has a deviation, from that prior's median.
        priors = {at: parameters.all[at].prior for at in self.ycs if at < len(parameters.free)}
        lognormal = {at: prior[1:] for at, prior in priors.items() if prior[0] == "lognormal"}
        self.serial = Serial.of(parameters, self.ycs[None], np.array(list(lognormal), dtype=int))
        chosen = self.serial.at.tolist() if self.serial else []
        self.serial_median, self.serial_sd = np.reshape([lognormal[at] for at in chosen], (-1, 2)).T

        self.curve_labels = list(settings.curves)  # of the first of `curves`; any others are blends of these
        self.blended = BlendedParameters(len(parameters.all))
        self._curve_by_year = {
            name: [self._curve_between(blend) for blend in settings.curve_blends(name)]
            for name in settings.gears
        }
        #: (year, fishery): which of `curves` applies.
        self.fishery_curve = np.array(
            [[self.curve(name, year) for name in settings.fisheries] for year in settings.years]
        )
        last_catch = data.catch[data.catch.any(axis=1)][-1]
        #: Each fishery's share of the catch, in the last year that had any.
        self.last_split: Floats = last_catch / last_catch.sum()

    @property
    def lives_vary(self) -> bool:
        """Whether a covariate makes natural mortality or growth differ between years."""
        return bool(self.effects.on("mortality") or self.effects.on("growth"))

    def curve(self, gear: str, year: int) -> int:
        """Which of `curves` a fishery or index has in a fishing year, such as 1992."""
        by_year = self._curve_by_year[gear]
        return by_year[min(max(year - self.settings.first_year, 0), len(by_year) - 1)]

    def _curve_between(self, blend: Blend[str]) -> int:
        """Which of `curves` has the blended parameters of two others. It is added if it is new."""
        early, late = (self.curve_labels.index(label) for label in (blend.early, blend.late))
        if not blend.share:
            return early
        mixed = partial(self.blended.at, share=blend.share)
        curve = [
            (tuple(map(mixed, shape, late_shape)), mixed(height, late_height))
            for (shape, height), (late_shape, late_height) in zip(
                self.curves[early], self.curves[late], strict=True
            )
        ]
        if curve not in self.curves:
            self.curves.append(curve)
        return self.curves.index(curve)


def _curve_positions(parameters: Parameters, curve: str, gear: str, sex: str) -> tuple[tuple[int, ...], int]:
    """Those of a selectivity's shape, and of its height."""
    shape = tuple(parameters.at(name, gear=gear, sex=sex) for name in CURVES[curve])
    return shape, parameters.at("sel_height", gear=gear, sex=sex)
