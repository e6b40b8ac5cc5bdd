"""The stock's history and reference levels, as labelled arrays."""

from itertools import pairwise

import numpy as np
import xarray as xr

from lsdcore.common.arrays import Floats
from lsdcore.models.age.dynamics import Dynamics, Fished
from lsdcore.models.age.lives import weighed

DESCRIPTIONS = {
    "spawning_biomass_t": "mature biomass of both sexes, at spawning",
    "SSB_over_B0": "spawning biomass over its unfished level",
    "total_biomass_t": "biomass at spawning",
    "immature_biomass_t": "immature biomass at spawning",
    "total_numbers": "fish at spawning",
    "exploitable_biomass_t": "catch over the exploitation rate",
    "recruitment": "recruits of both sexes",
    "year_class_strength": "of the fish spawned in this year",
    "catch_t": "catch taken",
    "catch_not_taken_t": "catch that the stock could not supply",
    "exploitation_rate": "the sum of each fishery's catch over its vulnerable biomass",
    "production_t": "change in the biomass that the last year's fisheries select, plus the catch",
    "total_production_t": "change in all biomass, plus the catch",
}
_LEVELS_IN_TONNES = ("SSB0", "T0", "Bmin", "Bcurr", "SSBcurr", "Tcurr")


def stock_of(dynamics: Dynamics, year: Fished) -> dict[str, Floats]:
    """(draw,) measures of the stock at a year's spawning."""
    numbers = dynamics.at_spawning(year)
    spawning = dynamics.spawning_biomass(year)
    total = weighed(numbers, year.life.weight[dynamics.layout.spawning_step])
    return {
        "spawning_biomass_t": spawning,
        "SSB_over_B0": spawning / dynamics.b0,
        "total_biomass_t": total,
        "immature_biomass_t": total - spawning,
        "total_numbers": numbers.sum(axis=1),
    }


def recruited_share(dynamics: Dynamics) -> Floats:
    """(draw, cell): the last year's fisheries' mean selectivity, weighted by catch, with a maximum of 1."""
    layout = dynamics.layout
    selected = np.tensordot(layout.last_split, dynamics.gears(), 1)
    return selected / selected.max(axis=1, keepdims=True)


def fishery_of(dynamics: Dynamics, previous: Fished, year: Fished) -> dict[str, Floats]:
    """(draw,) measures of a year's fishing, summed over the fisheries.

    Biomass for production is taken between years: after ageing, and before the recruits arrive.
    """
    layout = dynamics.layout
    catch = year.catch.sum(axis=0)
    at_start = dynamics.aged(previous.after[-1], 0.0)
    at_end = dynamics.aged(year.after[-1], 0.0)
    gained = at_end * year.life.next_weight - at_start * year.life.weight[0]  # (draw, cell) tonnes
    selected_gain = (gained * recruited_share(dynamics)).sum(axis=1)
    split = year.catch + 1e-12 * layout.last_split[:, None]  # so that a year with no catch has a split
    return {
        "exploitable_biomass_t": split.sum(axis=0) / (split / year.vulnerable).sum(axis=0),
        "catch_t": catch,
        "catch_not_taken_t": (year.catch * (1 / year.share_taken - 1)).sum(axis=0),
        "exploitation_rate": year.rate.sum(axis=0),
        "production_t": selected_gain + catch,
        "total_production_t": gained.sum(axis=1) + catch,
    }


def index_biomass(fishery: dict[str, Floats]) -> Floats:
    """What CPUE follows: the exploitable biomass half-way through the catch."""
    return fishery["exploitable_biomass_t"] - fishery["catch_t"] / 2


def quantities(dynamics: Dynamics, history: list[Fished]) -> xr.Dataset:
    """Yearly series and reference levels, for each draw and the one region.

    The years begin with the first year class's, so that each strength stands at its year of spawning.
    """
    settings = dynamics.layout.settings
    series = _series(dynamics, history)
    levels = _levels(dynamics, series, stock_of(dynamics, history[0]))
    lag = np.full((len(dynamics.theta), settings.min_age), np.nan)
    padded = {name: np.hstack([lag, values]) for name, values in series.items()}
    padded["year_class_strength"] = np.hstack([dynamics.strength, lag])

    variables = {}
    for name, values in padded.items():
        attrs = {"units": "t" if name.endswith("_t") else "1", "long_name": DESCRIPTIONS[name]}
        variables[name] = xr.Variable(("draw", "region", "year"), values[:, None], attrs)
    for name, values in levels.items():
        attrs = {"units": "t" if name in _LEVELS_IN_TONNES else "1"}
        variables[name] = xr.Variable(("draw", "region"), values[:, None], attrs)
    years = np.arange(settings.year_classes[0], settings.last_year + 1)
    return xr.Dataset(variables, {"region": [settings.name], "year": years})


def _series(dynamics: Dynamics, history: list[Fished]) -> dict[str, Floats]:
    """(draw, year) over the model's own years."""
    ages = len(dynamics.layout.ages)
    records = []
    for previous, year in pairwise(history):
        record = stock_of(dynamics, year) | fishery_of(dynamics, previous, year)
        youngest_of_each_sex = year.before[0][:, ::ages]
        records.append(record | {"recruitment": youngest_of_each_sex.sum(axis=1)})
    return {name: np.column_stack([record[name] for record in records]) for name in records[0]}


def _levels(dynamics: Dynamics, series: dict[str, Floats], unfished: dict[str, Floats]) -> dict[str, Floats]:
    """(draw,). B is spawning biomass here, and T is total biomass."""
    now = {name: values[:, -1] for name, values in series.items()}
    return {
        "SSB0": dynamics.b0,
        "T0": unfished["total_biomass_t"],
        "R0": dynamics.r0,
        "ln_R0": np.log(dynamics.r0),
        "Bmin": series["spawning_biomass_t"].min(axis=1),
        "Bcurr": now["spawning_biomass_t"],
        "SSBcurr": now["spawning_biomass_t"],
        "Tcurr": now["total_biomass_t"],
        "Ucurr": now["exploitation_rate"],
        "Bcurr_over_B0": now["SSB_over_B0"],
        "SSBcurr_over_SSB0": now["SSB_over_B0"],
        "Tcurr_over_T0": now["total_biomass_t"] / unfished["total_biomass_t"],
        "numbers_over_unfished": now["total_numbers"] / unfished["total_numbers"],
        "immature_over_unfished": now["immature_biomass_t"] / (unfished["immature_biomass_t"] + 1e-30),
    }
