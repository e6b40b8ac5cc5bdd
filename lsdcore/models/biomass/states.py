"""From `theta` to each year's biomass.

The sampled `state` parameters are neither the log biomasses, which make a funnel when the process sd is small,
nor the process errors, which make one when the indices are precise. Each is a state's standardised distance from
its mean given the state before it and all later indices, by a linearised filter. The filter only chooses
coordinates: the objective is the exact model's, with the Jacobian.
"""

import numpy as np
from scipy.special import expit

from lsdcore.common.arrays import Floats
from lsdcore.models.biomass.layout import Layout
from lsdcore.models.biomass.production import FLOOR, above_floor, biomass_ratio, growth_rate

_GUIDE_CORNER = 0.1  # wider than the model's, so that the coordinates change smoothly
_GUIDE_CEILING = 0.2  # rounds the corner at K


class Stock:
    """The processes at (draw, parameter) values. Yearly arrays are (year, draw), and indices' (row, draw)."""

    def __init__(self, layout: Layout, theta: Floats) -> None:
        self.layout = layout
        self.values = theta.T
        own = {name: self.values[at] for name, at in layout.at.items()}
        self.capacity = own["K"]  # tonnes
        self.r = own["r"]
        self.sst_effect = own["sst_effect"]
        self.power = own["shape"] - 1 + 1e-9  # never 0, which is the limit that gives Fox's curve
        self.sigma = own["process_sd"]
        self.variance = self.sigma**2
        self.first = np.log(own["initial_depletion"])  # the first state
        self.catch = np.repeat(layout.data.catch[:, None], len(theta), axis=1)  # tonnes
        self.catch[layout.doubted] *= np.exp(
            layout.data.catch_sd[layout.doubted, None] * self.values[layout.catch_at]
        )
        self.catch_share = self.catch / self.capacity

        # log(index) = log_scale + state, with an error whose sd is `spread`.
        by_row = {name: self.values[at] for name, at in layout.index_at.items()}
        self.drift = np.log1p(by_row["q_drift"])
        self.log_scale = by_row["ln_q"] + np.log(self.capacity) + layout.drift_years[:, None] * self.drift
        self.spread = np.hypot(layout.se[:, None], by_row["index_sd"])
        implied = np.log(layout.observed)[:, None] - self.log_scale  # the state that each value points to
        # The states at which the guide is linearised are those, smoothed and kept below K. Above K the
        # curve falls steeply, so a line taken at one high index would be far from the model.
        smoothed = layout.smoother @ implied
        near = -_GUIDE_CEILING * np.logaddexp(0, -smoothed / _GUIDE_CEILING)

        # Each year's rate is r exp(sst_effect * anomaly + random walk).
        self.narrowing = self._narrowing(own["productivity_sd"], near)
        self.waves = self.values[layout.step_at] / self.narrowing
        walk = own["productivity_sd"] * (layout.walk @ self.waves)
        self.rate = self.r * np.exp(self.sst_effect * layout.sst_anomaly[:, None] + walk)
        self.precision, self.information, self.coupling = self._guide(implied, near)

    def expected(self, state: Floats, rate: Floats, catch_share: Floats) -> Floats:
        """The mean of the next state. The errors leave the mean of biomass, not of its log, on the curve."""
        kept = above_floor(biomass_ratio(state, rate, self.power, catch_share))
        return state + np.log(kept) - self.variance / 2

    def states(self) -> tuple[Floats, Floats]:
        """log(B / K) at the start of each year and the end of the last; and the process errors."""
        states = [self.first]
        deviations = []
        for year, coordinate in enumerate(self.values[self.layout.state_at]):
            expected = self.expected(states[-1], self.rate[year], self.catch_share[year])
            middle, sd = self._coordinates(year, states[-1], expected)
            states.append(middle + sd * coordinate)
            deviations.append(states[-1] - expected)
        return np.array(states), np.array(deviations)

    def coordinates_of(self, deviations: Floats) -> Floats:
        """The `state` parameters that give these process errors."""
        state = self.first
        found = []
        for year, deviation in enumerate(deviations):
            expected = self.expected(state, self.rate[year], self.catch_share[year])
            middle, sd = self._coordinates(year, state, expected)
            state = expected + deviation
            found.append((state - middle) / sd)
        return np.array(found)

    def process_penalty(self, deviations: Floats) -> Floats:
        """The (draw,) negative log density of normal process errors, with the coordinates' Jacobian."""
        jacobian = 0 if self.layout.centred else np.log(self.precision)
        return 0.5 * (np.log(self.variance) + deviations**2 / self.variance + jacobian).sum(axis=0)

    def stated_penalty(self, states: Floats) -> Floats:
        """The (draw,) negative log of the priors on later depletion, and of one that is flat in q and not in ln q."""
        layout = self.layout
        misfit = (states[layout.depletion_year].T - layout.depletion_mean) / layout.depletion_sd
        return (misfit**2).sum(axis=1) / 2 - self.values[layout.uniform_q_at].sum(axis=0)

    def walk_penalty(self) -> Floats:
        """The (draw,) negative log density of standard normal waves, with their scaling's Jacobian."""
        return (0.5 * self.waves**2 + np.log(self.narrowing)).sum(axis=0)

    def _narrowing(self, step_sd: Floats, near: Floats) -> Floats:
        """Each wave's prior sd over its rough posterior sd. Unscaled, the mode lets the walk explain every error."""
        wave_variance = self.layout.wave_variance[:, None]
        signal = step_sd**2 * (growth_rate(near, self.r, self.power) ** 2).mean(axis=0)
        index_variance = len(near) / (self.spread**-2).sum(axis=0)
        noise = self.variance + index_variance * (1 / wave_variance + self.r**2 / 4)
        return np.sqrt(1 + signal * wave_variance / noise)

    def _coordinates(self, year: int, state: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """The middle and the sd that standardise the state at the end of a year."""
        if self.layout.centred:
            return np.zeros_like(state), np.ones_like(state)
        pull = expected / self.variance + self.information[year] - self.coupling[year] * state
        return pull / self.precision[year], self.precision[year] ** -0.5

    def _guide(self, implied: Floats, near: Floats) -> tuple[Floats, Floats, Floats]:
        """A backward information filter: what the indices from each year on say of the state that ends it.

        Gives that state's precision, its information (precision times mean), and its coupling to the state
        before it through the indices that fall between them.
        """
        layout = self.layout
        variance = self.variance
        information = np.zeros_like(self.rate)
        precision = information + 1 / variance
        if not layout.guided:
            return precision, information, information

        # An index value speaks of the states at both ends of its year, by how near it is to each.
        timing = layout.timing[:, None]
        early = (1 - timing) / self.spread**2
        late = timing / self.spread**2
        start_precision = layout.in_year @ (early * (1 - timing))
        start_information = layout.in_year @ (early * implied)
        coupling = layout.in_year @ (early * timing)
        precision += layout.in_year @ (late * timing)
        information += layout.in_year @ (late * implied)

        slope, level = self._linearised(near)
        cross = coupling - slope / variance
        for year in range(len(near) - 1, 0, -1):
            passed = cross[year] / precision[year]
            precision[year - 1] += start_precision[year] + slope[year] ** 2 / variance - passed * cross[year]
            information[year - 1] += (
                start_information[year]
                - slope[year] * level[year]
                - passed * (level[year] + information[year])
            )
        return precision, information, coupling

    def _linearised(self, near: Floats) -> tuple[Floats, Floats]:
        """The slope and level in: expected next state = slope * state + level * variance, about `near`."""
        ratio = biomass_ratio(near, self.rate, self.power, self.catch_share)
        kept = above_floor(ratio, _GUIDE_CORNER)
        ratio_slope = self.catch_share * np.exp(-near) - self.rate * np.exp(self.power * near)
        floor_slope = expit((ratio - FLOOR) / _GUIDE_CORNER)
        slope = 1 + floor_slope * ratio_slope / kept
        level = ((1 - slope) * near + np.log(kept)) / self.variance - 0.5
        return slope, level


def at_index_times(layout: Layout, states: Floats) -> Floats:
    """(row, draw) states when each index value was taken. Within a year, log biomass changes steadily."""
    timing = layout.timing[:, None]
    return (1 - timing) * states[layout.year] + timing * states[layout.year + 1]
