"""A length model with fewer years: its window of deviations, its projection, and its biomass under later rules."""

from typing import Any

import numpy as np

from lsdcore.common.arrays import Bools, Floats
from lsdcore.interface.structured import with_total
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.history import reconstruct, stock_measures
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import LengthSettings
from lsdcore.models.shared.windows import estimating, moved_back

_TIMES = ("epoch", "year")


def earlier_window(settings: LengthSettings, years: int) -> dict[str, Any]:
    """The changes that end the estimated deviations some years sooner."""
    if (span := settings.recruitment.deviation_years) is None:
        return {}
    window = moved_back(span, years)
    left = range(window[1] + 1, span[1] + 1)
    return {
        "recruitment": {"deviation_years": window},
        "parameters": dict.fromkeys(estimating(settings.parameters, "rec_dev", left)),
    }


def last_estimated_recruits(schedule: Schedule, until: int) -> int:
    """The last year up to `until` with an estimated deviation, or `until` if there is none."""
    is_estimated = (schedule.deviations < len(schedule.parameters.free)).any(axis=0)
    years = np.array(schedule.settings.recruit_years)[is_estimated]
    return int(max(years[years <= until], default=until))


def carried_on(fitted: Schedule, theta: Floats, longer: Schedule, carried: Floats, unseen: Bools) -> Floats:
    """The longer model's values `carried`, with those that `unseen` marks as the shorter fit would project them.

    A new epoch keeps the last one's values, and a year with no fitted deviation gets the fit's default recruitment.
    """
    carried = carried.copy()
    latest = {}  # a family's elements are in order of time, so the last one stays
    for p in fitted.parameters.named.values():
        latest[p.family, *(v for dim, v in p.labels.items() if dim not in _TIMES)] = p.name
    for at in np.flatnonzero(unseen):
        p = longer.parameters.all[at]
        name = latest.get((p.family, *(v for dim, v in p.labels.items() if dim not in _TIMES)))
        if p.family == "rec_dev":
            carried[:, at] = 0
        elif name:
            carried[:, at] = theta[:, fitted.parameters.position[name]]

    # Where the longer model takes sigma^2 / 2 off a deviation, R0 itself needs it put back.
    at_r0 = unseen[longer.deviations] & (fitted.settings.recruitment.unestimated == "R0")
    at_r0[:, : fitted.at_r0.shape[1]] = fitted.at_r0
    carried[:, longer.deviations[at_r0 & ~longer.at_r0]] = theta[:, [fitted.sigma_r]] ** 2 / 2
    return carried


def adjusted_biomass(stock: Dynamics, rules: Dynamics) -> Floats:
    """(draw, region, year) tonnes: the numbers of `stock`, vulnerable as in the last year of `rules`."""
    each_year = reconstruct(stock).each_year
    biomass = [stock_measures(rules, numbers)["adjusted_vulnerable_biomass_t"] for numbers in each_year]
    return with_total(np.array(biomass)).T


def biomass_rules(schedule: Schedule) -> dict[str, Any]:
    """What adjusted vulnerable biomass takes from the last year, by name."""
    settings, gears = schedule.settings, schedule.last_year[0].gears
    rules: dict[str, Any] = {
        "size limits": {own.size_limits for gear in gears for own in gear.fleets or [gear]},
        "shares of the fleets": {gear.shares for gear in gears},
        "share of berried females": {gear.berried for gear in gears},
        "retention": {gear.kept for gear in gears if np.min(gear.kept) < 1},
    }
    for name, process in (("selectivity", settings.selectivity), ("vulnerability", settings.vulnerability)):
        _, late, share = process.blend(settings.last_year, settings.first_year)
        rules[f"epoch of {name}"] = (late, share) if late > settings.first_year else None
    return rules
