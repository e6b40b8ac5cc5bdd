"""What a length model assumes without being asked."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import year_ranges
from lsdcore.common.formatting import and_list
from lsdcore.models.length import growth
from lsdcore.models.length.families import GROWTH
from lsdcore.models.length.idle import spare_settings
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import SEXES

_SMALL_FLOOR_MM = 0.05  # below this, the form of the floor changes nothing that can be measured


def assumptions(schedule: Schedule, tags: pd.DataFrame) -> Iterator[str]:
    """Notes that follow from the settings and tables alone."""
    yield from _unestimated_recruitment(schedule)
    yield from _closed_seasons(schedule)
    yield from _limits_on_midpoints(schedule)
    yield from _regions(schedule)
    yield from spare_settings(schedule)
    settings = schedule.settings
    if schedule.common_sd is not None and any(
        own and own.likelihood != "normal" for own in (settings.lengths, settings.sex_ratios)
    ):
        yield "common_sd does not scale the multinomial likelihoods of lengths or sex ratios, whose weights stay as given."
    if settings.fleets:
        yield "Vulnerable biomass is the fleets' mean, weighted by their SL catches. Projections keep the last split."
    for name, reserve in settings.reserves.items():
        if reserve.year > settings.last_year + 1:
            yield f"The reserve {name} begins in {reserve.year}, so it acts only in projections."
    for first, last in settings.growth.gradual:
        if len(tags) and (count := tags["year"].between(first, last).sum()):
            yield (
                f"{count} tags were released while growth changed gradually, in {first}-{last}. Each is fitted "
                "to the epoch of its release year, unmixed."
            )


def _unestimated_recruitment(schedule: Schedule) -> Iterator[str]:
    settings = schedule.settings
    held = schedule.held_at_zero[:, : len(settings.years)].any(axis=0)
    if held.any() and settings.recruitment.unestimated == "median":
        share = np.exp(-(schedule.parameters.start[schedule.sigma_r] ** 2) / 2)
        yield (
            f"No recruitment deviation is estimated in {year_ranges(np.array(settings.years)[held])}. Those years "
            f"get the median recruitment, {share:.2f} of R0, so the stock sinks below its unfished level even with "
            'no catch. For R0 itself, set unestimated = "R0" under [recruitment].'
        )


def _closed_seasons(schedule: Schedule) -> Iterator[str]:
    for region, gear, limits in zip(
        schedule.regions, schedule.steps[-1].gears, schedule.recruited_limits, strict=True
    ):
        for sex, last, used in zip(SEXES, gear.size_limits, limits, strict=True):
            if last != used:
                yield (
                    f"{region}: the last {sex} size limit, {last:g} mm, is taken to close the fishery. Production "
                    f"counts {sex}s above the latest open limit, {used:g} mm."
                )


def _limits_on_midpoints(schedule: Schedule) -> Iterator[str]:
    """In a heavily fished stock, that one bin can hold half of the legal biomass."""
    gears = {own for step in schedule.steps for gear in step.gears for own in gear.fleets or [gear]}
    limits = sorted({limit for gear in gears for limit in gear.size_limits} & set(schedule.sizes))
    if limits and not schedule.settings.catch.legal_at_limit:
        yield (
            f"A size limit of {and_list(f'{own:g}' for own in limits)} mm is the midpoint of a bin, which is taken as all "
            "undersized. That can change biomass greatly: try legal_at_limit = true under [catch]."
        )


def _regions(schedule: Schedule) -> Iterator[str]:
    if unfished := [
        name for name, own in zip(schedule.regions, schedule.ever_fished, strict=True) if not own
    ]:
        yield f"{and_list(unfished)} never had an SL catch, and so is left unfished in MSY and the reference levels."
    first, last = schedule.steps[0].movement, schedule.steps[-1].movement
    routes = [
        name
        for name, *rates in zip(schedule.settings.movement, first, last, strict=True)
        if len(set(rates)) > 1
    ]
    if routes:
        yield (
            f"Movement by {and_list(routes)} differs between the first year and the last. B0, SSB0 and their kin have "
            "the first year's, as in the LSD report, and MSY the last year's. So a region's ratio to its own "
            "unfished level shows movement as well as fishing: read the total beside it."
        )


def growth_floor(schedule: Schedule, theta: Floats) -> Iterator[str]:
    """A note if the least sd of growth binds at the (1, parameter) values `theta`, since then its form matters."""
    settings, theta = schedule.settings.growth, schedule.extended(theta)
    binds = np.zeros(len(schedule.sizes), dtype=bool)
    for morph in schedule.morphs:
        expected, _ = growth.increment(theta, morph, settings, schedule.sizes, 1.0)
        binds |= theta[0, morph[GROWTH.index("growth_cv")]] * expected[0] < settings.min_sd_mm
    if binds.any() and settings.min_sd_mm > _SMALL_FLOOR_MM and not settings.moults:
        other = "mslm" if settings.min_sd_form == "lsd" else "lsd"
        yield (
            f"The least sd of growth, {settings.min_sd_mm:g} mm, binds in {binds.sum()} of the {len(binds)} size "
            f'bins, so its form matters. This fit has min_sd_form = "{settings.min_sd_form}". For a model that '
            f'was made in {other.upper()}, set "{other}" under [growth].'
        )
