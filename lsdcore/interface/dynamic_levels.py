"""Reference points that move with a stock's productivity. Arrays are (..., region or total, draw)."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from lsdcore.common.arrays import Floats

PERIOD = 10  # years
DESCRIPTIONS = {
    "dynamic_B0_t": "the main biomass, had the stock never been fished",
    "dynamic_SSB0_t": "spawning biomass, had the stock never been fished",
    "B_over_dynamic_B0": "the main biomass over its dynamic B0",
    "SSB_over_dynamic_SSB0": "spawning biomass over its dynamic SSB0",
    "dynamic_MSY_t": "MSY under the mean recruitment, growth and natural mortality of the year's period",
    "dynamic_Bmsy_t": "the biomass that gives that MSY",
}
#: Each series' last value is a level too.
_LEVELS = {
    "dynamic_B0": "dynamic_B0_t",
    "dynamic_SSB0": "dynamic_SSB0_t",
    "dynamic_MSY": "dynamic_MSY_t",
    "dynamic_Bmsy": "dynamic_Bmsy_t",
    "Bcurr_over_dynamic_B0": "B_over_dynamic_B0",
    "SSBcurr_over_dynamic_SSB0": "SSB_over_dynamic_SSB0",
}


def periods_of(years: range) -> list[range]:
    """Ten years each, counted back from the last. The first takes in what is left over."""
    starts = list(range(years.stop - PERIOD, years.start + PERIOD // 2 - 1, -PERIOD))[::-1]
    return [range(*ends) for ends in zip([years.start, *starts], [*starts, years.stop], strict=True)]


def with_dynamic_levels(
    quantities: xr.Dataset,
    biomass: str,
    unfished: Mapping[int, Mapping[str, Floats]],
    periods: Sequence[range],
    yields: Sequence[Mapping[str, Floats]],
) -> xr.Dataset:
    """`quantities` with the series and levels above, from the `unfished` stock by year and each period's MSY."""
    years = quantities["year"].values
    missing = np.full_like(yields[0]["biomass_t"], np.nan)
    by_period = {year: own for period, own in zip(periods, yields, strict=True) for year in period}
    by_period[periods[-1].stop] = yields[-1]  # a length model's biomass runs a year past its last

    def series(by_year: Mapping[int, Mapping[str, Floats]], name: str) -> Floats:
        return np.array([by_year[year][name] if year in by_year else missing for year in years]).T

    found = {
        "dynamic_B0_t": series(unfished, "biomass_t"),
        "dynamic_SSB0_t": series(unfished, "spawning_biomass_t"),
        "dynamic_MSY_t": series(by_period, "managed_catch_t"),
        "dynamic_Bmsy_t": series(by_period, "biomass_t"),
    }
    found["B_over_dynamic_B0"] = quantities[biomass].values / found["dynamic_B0_t"]
    found["SSB_over_dynamic_SSB0"] = quantities["spawning_biomass_t"].values / found["dynamic_SSB0_t"]
    levels = {name: found[own][..., -1] for name, own in _LEVELS.items()}
    levels["Bcurr_over_dynamic_Bmsy"] = quantities["Bcurr"].values / levels["dynamic_Bmsy"]

    variables = {}
    for name, values in (found | levels).items():
        attrs = {"units": "1" if "_over_" in name else "t"}
        attrs |= {"long_name": DESCRIPTIONS[name]} if name in found else {}
        variables[name] = xr.Variable(("draw", "region", "year")[: values.ndim], values, attrs)
    return quantities.assign(variables)
