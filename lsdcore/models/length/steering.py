"""Coordinates in which the posterior of a heavily fished stock is nearly normal.

With the catch known, recent biomass is a small difference between decades of recruitment and decades
of catch. The data fix that difference tightly, and it is curved in the log deviations and in M, which
forces NUTS to take tiny steps. So each year's deviation is sampled as an offset from the value that
the numbers then in the water call for, and each ln q as an offset from its best fit. Whatever the
curvature did in earlier years is then corrected as it arises. Each shift depends only on what comes
before it, so the Jacobian is 1. stan/functions/steering.stan applies the shifts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats, Ints
from lsdcore.models.length import predictions
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.history import reconstruct
from lsdcore.models.length.schedule import Schedule
from lsdcore.sampling.transport import catchability_offsets

_STEP = 1e-4  # of finite differences
_KNOTS = 7  # sizes at which the gains are found; they are smooth enough to interpolate
_YEARS_AT_ONCE = 12

Gains = dict[tuple[int, int], Floats]  # by step and region, a (cell,) vector


@dataclass(frozen=True)
class Evidence:
    """The observations that recruitment is steered by, and the model that predicts them."""

    schedule: Schedule
    indices: pd.DataFrame
    compositions: list[pd.DataFrame]
    sampled_steps: frozenset[int]

    def regions(self) -> Floats:
        """(observation,): the region of each column of `standardised`."""
        return np.concatenate([[], *(rows["r"] for rows in (self.indices, *self.compositions) if len(rows))])

    def standardised(self, theta: Floats, extra: dict[int, Floats] | None = None) -> Floats:
        """(draw, observation) predictions, on scales of unit variance. `extra` adds lobsters, by step.

        With `extra`, one row of `theta` serves all of its draws.
        """
        history = reconstruct(Dynamics(self.schedule, theta), self.sampled_steps, extra=extra)
        parts = (
            [predictions.indices(self.indices, self.schedule, theta, history).residual]
            if len(self.indices)
            else []
        )
        for rows in self.compositions:
            predicted = predictions.compositions(rows, self.schedule, theta, history)
            parts.append(2 * np.sqrt(predicted.spread * predicted.value))
        return np.hstack(parts)


def unsteered(schedule: Schedule) -> dict[str, Any]:
    """The data of stan/data/length_steering.stan that shift nothing."""
    return _deviation_data(schedule, {}, []) | catchability_offsets()


def steered(evidence: Evidence, centre: Floats) -> dict[str, Any]:
    """The data of stan/data/length_steering.stan, with no shift at the unbounded parameters `centre`."""
    schedule, indices = evidence.schedule, evidence.indices
    theta = schedule.parameters.theta(centre[None])
    history = reconstruct(Dynamics(schedule, theta), keep_numbers=True)
    offsets = catchability_offsets()
    if len(indices):
        fitted = predictions.indices(indices, schedule, theta, history)
        offsets = catchability_offsets(schedule.parameters, centre, indices["ln_q"].to_numpy(), fitted)
    gains = _gains(evidence, centre, offsets["offset_q_at"] - 1)
    return _deviation_data(schedule, gains, history.every_step) | offsets


def _deviation_data(schedule: Schedule, gains: Gains, numbers: list[Floats]) -> dict[str, Any]:
    """`numbers` has, for each step, the (region, draw, cell) numbers at the centre."""
    regions, first_year = len(schedule.regions), schedule.settings.first_year
    places = np.array([t * regions + r for t, r in gains], dtype=int)
    place_steered = np.zeros(len(schedule.steps) * regions, dtype=int)
    place_steered[places] = np.arange(len(places)) + 1
    at = [schedule.deviations[r, schedule.steps[t].year - first_year] for t, r in gains]
    return {
        "n_steered": len(gains),
        "place_steered": place_steered,
        "steered_at": np.array(at, dtype=int) + 1,
        "steered_place": places + 1,
        "steering_gain": np.reshape(list(gains.values()), (-1, schedule.weight.size)),
        "steering_offset": np.array([gain @ numbers[t][r, 0] for (t, r), gain in gains.items()], dtype=float),
    }


def _gains(evidence: Evidence, centre: Floats, offset_q: Ints) -> Gains:
    """For each step and region: how far that year's best deviation moves for one more lobster in each cell.

    It is a Gauss-Newton step in the deviations from that year on. All regions are nudged together, which
    is exact without movement; with it the gains are rougher, which can only cost speed.
    """
    schedule, parameters = evidence.schedule, evidence.schedule.parameters
    years, bins = len(schedule.settings.years), len(schedule.sizes)
    deviations = schedule.deviations[:, :years]  # (region, year) positions in theta
    steerable, region = _steerable(schedule, deviations), evidence.regions()
    if not steerable.any() or not region.size:
        return {}
    theta = parameters.theta(centre)
    each_year = np.tile(centre, (years, 1))
    each_year[np.nonzero(steerable)[1], deviations[steerable]] += _STEP
    each_q = centre + _STEP * np.eye(len(centre))[offset_q]
    points = parameters.theta(np.vstack([centre, each_year, each_q]))
    base, nudged = np.split(evidence.standardised(points), [1])
    by_deviation, by_q = np.split((nudged - base) / _STEP, [years])  # slopes, as (nudge, observation)
    theta_change = np.abs(parameters.theta(centre + _STEP) - theta)[: len(centre)].clip(1e-12)
    prior_sd = theta[schedule.sigma_r] * _STEP / theta_change  # sigma_R, on each unbounded scale

    knots = np.unique(np.linspace(0, bins - 1, _KNOTS).round().astype(int))
    added = _STEP * np.exp(theta[schedule.ln_r0])  # (region,) lobsters
    gains = {}
    for year, step, predicted in _with_added_lobsters(evidence, theta, knots, added):
        by_cell = predicted - base
        for r in np.flatnonzero(steerable[:, year]):
            later, seen = year + np.flatnonzero(steerable[r, year:]), region == r
            design = np.vstack([by_deviation[later], by_q])[:, seen]
            prior_precision = np.append(1 + prior_sd[deviations[r, later]] ** -2.0, np.ones(len(by_q)))
            curvature = design @ design.T + np.diag(prior_precision)
            at_knots = -np.linalg.solve(curvature, design @ by_cell[:, seen].T)[0] / added[r]
            by_stage = [np.interp(range(bins), knots, stage) for stage in np.split(at_knots, 3)]
            gains[step, int(r)] = np.concatenate(by_stage)
    return gains


def _steerable(schedule: Schedule, deviations: Ints) -> np.ndarray:
    """(region, year): whether the deviation is estimated, and belongs to that region and year alone."""
    parameters = schedule.parameters
    names = np.bincount(list(parameters.position.values()))[deviations]
    uses = np.bincount(deviations.ravel())[deviations]
    return (deviations < len(parameters.free)) & (names == 1) & (uses == 1)


def _with_added_lobsters(
    evidence: Evidence, theta: Floats, knots: Ints, added: Floats
) -> Iterator[tuple[int, int, Floats]]:
    """Each year after the first, its first step, and (stage and knot, observation) predictions.

    In each row, one cell of every region gains `added` lobsters as the year starts.
    """
    schedule, settings = evidence.schedule, evidence.schedule.settings
    starts = [schedule.step_at[year, settings.seasons(year)[0]] for year in settings.years]
    bins = len(schedule.sizes)
    cells = np.eye(3 * bins)[(knots + bins * np.arange(3)[:, None]).ravel()]  # (stage and knot, cell)
    for first in range(1, len(starts), _YEARS_AT_ONCE):
        block = range(first, min(first + _YEARS_AT_ONCE, len(starts)))
        # Each year of the block has its own draws, so that one reconstruction serves them all.
        extra: dict[int, Floats] = {
            starts[year]: added[:, None, None] * np.kron(np.eye(len(block))[:, [i]], cells)
            for i, year in enumerate(block)
        }
        predicted = evidence.standardised(theta[None], extra)
        for year, own in zip(block, np.split(predicted, len(block)), strict=True):
            yield year, starts[year], own
