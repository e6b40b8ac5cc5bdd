"""The numbers that a year of steps leaves unchanged, solved for directly.

A year is linear in the numbers: N' = N A + inflow, where A is survival, growth and movement, and the
inflow is what the year's recruits have become by its end. So the steady state is N = inflow (I - A)^-1.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lsdcore.common.arrays import Floats
from lsdcore.models.length.processes import Processes
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.steps import Life, Step

MALE, IMMATURE, MATURE = range(3)


def steady_numbers(
    processes: Processes, steps: list[Step], survival: list[Floats], recruits: Floats
) -> Floats:
    """(region, draw, cell) numbers at the start of a year of `steps`.

    `survival` has a (region, draw, cell) array for each step, and `recruits` is (region, draw).
    """
    schedule = processes.schedule

    def a_year_later(numbers: Floats, arriving: Floats) -> Floats:
        for step, alive in zip(steps, survival, strict=True):
            numbers = processes.advance(numbers * alive, step, arriving)
        return numbers

    inflow = a_year_later(np.zeros_like(survival[0]), recruits)
    numbers = np.empty_like(inflow)
    for group in linked_regions(schedule):
        for stage in (MALE, IMMATURE, MATURE):
            cells = _cells_of(schedule, stage)
            year = _year_matrix(processes, steps, survival, group, stage)
            numbers[group, :, cells] = _solve(year, inflow[group, :, cells])
            if stage == IMMATURE:  # those that mature in a year are the inflow of the next stage
                immature = np.zeros_like(inflow)
                immature[group, :, cells] = numbers[group, :, cells]
                mature_cells = _cells_of(schedule, MATURE)
                inflow[..., mature_cells] += a_year_later(immature, 0 * recruits)[..., mature_cells]
    return numbers


def linked_regions(schedule: Schedule) -> list[list[int]]:
    """The groups of regions that routes join, directly or not. Each group has a steady state of its own."""
    count = len(schedule.regions)
    sources, destinations = np.reshape(schedule.routes, (-1, 2)).astype(int).T
    joined = coo_array((np.ones(len(sources)), (sources, destinations)), (count, count))
    _, labels = connected_components(joined, directed=False)
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _cells_of(schedule: Schedule, stage: int) -> slice:
    bins = len(schedule.sizes)
    return slice(stage * bins, (stage + 1) * bins)


def _solve(year: Floats, inflow: Floats) -> list[Floats]:
    """N = N A + inflow, for a (region, draw, bin) inflow. Gives each region's (draw, bin) numbers.

    `year`, which is A, is overwritten.
    """
    end_to_end = np.hstack(list(inflow))  # (draw, region and bin)
    losses = np.subtract(np.eye(end_to_end.shape[1]), year, out=year).swapaxes(1, 2)
    solved = np.linalg.solve(losses, end_to_end[..., None])[..., 0]
    return np.split(solved, len(inflow), axis=1)


def _year_matrix(
    processes: Processes, steps: list[Step], survival: list[Floats], group: list[int], stage: int
) -> Floats:
    """A, as (draw, from, to) over a group's regions and bins, for lobsters that keep their stage."""
    year = _step_matrix(processes, steps[0], survival[0], group, stage)
    for step, alive in zip(steps[1:], survival[1:], strict=True):
        year = year @ _step_matrix(processes, step, alive, group, stage)
    return year


def _step_matrix(processes: Processes, step: Step, survival: Floats, group: list[int], stage: int) -> Floats:
    schedule = processes.schedule
    draws, bins = len(processes.theta), len(schedule.sizes)
    cells = _cells_of(schedule, stage)
    within = [
        _within_region(processes, step.lives[region], region, survival[region][:, cells], stage)
        for region in group
    ]
    if len(group) == 1:
        return within[0]
    matrix = np.zeros((draws, len(group), bins, len(group), bins))  # from a region and bin, to another
    for here, (region, grown) in enumerate(zip(group, within, strict=True)):
        matrix[:, here, :, here] = grown
        for (source, destination), share in zip(schedule.routes, processes.moving(step), strict=True):
            if source == region:
                leaving = grown * share[:, None, cells]
                matrix[:, here, :, here] -= leaving
                matrix[:, here, :, group.index(destination)] += leaving
    return matrix.reshape(draws, len(group) * bins, -1)


def _within_region(processes: Processes, life: Life, region: int, survival: Floats, stage: int) -> Floats:
    """(draw, from, to) shares that survive, grow and keep their stage, from their (draw, bin) survival."""
    sex = int(stage != MALE)
    grown = survival[..., None] * processes.transition(life.growth[sex], life.spans[sex], region)
    if stage == IMMATURE:
        grown *= (1 - processes.maturing(life))[:, None]
    return grown
