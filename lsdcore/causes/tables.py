"""The budget, the replays and the reference points as flat tables."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lsdcore.causes.replays import Replays
from lsdcore.common.arrays import QUANTILES, Floats, quantiles
from lsdcore.fitting.result import Fit, is_sampled, theta_of
from lsdcore.interface.dynamic_levels import DESCRIPTIONS
from lsdcore.interface.structured import StructuredModel

AS_FITTED = "nothing"
_TONNES = [f"{name}_t" for name in QUANTILES]
_BLOCK = 200  # draws
#: Each static level, and the dynamic one that stands beside it.
BESIDE = {
    "B0": "dynamic_B0",
    "Bcurr_over_B0": "Bcurr_over_dynamic_B0",
    "SSB0": "dynamic_SSB0",
    "SSBcurr_over_SSB0": "SSBcurr_over_dynamic_SSB0",
    "MSY": "dynamic_MSY",
    "Bmsy": "dynamic_Bmsy",
    "Bcurr_over_Bmsy": "Bcurr_over_dynamic_Bmsy",
}


def _ranges(fit: Fit) -> Callable[[Floats], Floats]:
    """From draws on the last axis to quantiles on the first. A mode, which is the first draw, has only the middle."""
    if is_sampled(fit):
        return lambda values: quantiles(values, axis=-1)
    return lambda values: np.multiply.outer([np.nan, 1, np.nan], values[..., 0])


def _long(
    fit: Fit, series: Mapping[str, Floats], years: range, regions: list[str], label: str
) -> pd.DataFrame:
    """Of (year, region, draw) tonnes, whose names go in the column `label`."""
    ranges = np.stack([_ranges(fit)(values) for values in series.values()], axis=-1)
    keys = pd.MultiIndex.from_product([years, regions, series], names=["year", "region", label])
    return pd.DataFrame(ranges.reshape(len(_TONNES), -1).T, keys, _TONNES).reset_index()


def replay_tables(fit: Fit, replays: Replays, regions: list[str]) -> dict[str, pd.DataFrame]:
    """`budget`, `replays` and `recruited_biomass`."""
    held = {AS_FITTED: replays.budget["production"], **replays.held}
    biomass = _long(fit, {"": replays.biomass}, replays.years, regions, "part").drop(columns="part")
    return {
        "budget": _long(fit, replays.budget, replays.years, regions, "part"),
        "replays": _long(fit, held, replays.years, regions, "held"),
        "recruited_biomass": biomass,
    }


def reference_tables(fit: Fit, model: StructuredModel) -> dict[str, pd.DataFrame]:
    """`reference_points`, static and dynamic, and the dynamic ones by year in `trajectories`."""
    draws = _with_dynamic_levels(fit, model)

    def table(names: list[str], dims: list[str]) -> pd.DataFrame:
        chosen = xr.concat([draws[name] for name in names], pd.Index(names, name="quantity"))
        values = chosen.transpose("quantity", *dims, "draw")
        keys = pd.MultiIndex.from_product(
            [values[dim].values for dim in values.dims[:-1]], names=values.dims[:-1]
        )
        ranges = _ranges(fit)(values.values).reshape(len(QUANTILES), -1).T
        return pd.DataFrame(ranges, keys, list(QUANTILES)).dropna(subset="median").reset_index()

    if model.biomass == "spawning_biomass_t":  # whose B0 is a parameter, and so has no region
        draws["B0"] = draws["SSB0"]
    levels = [name for pair in BESIDE.items() for name in pair]
    series = list(dict.fromkeys([model.biomass, "spawning_biomass_t", *DESCRIPTIONS]))
    return {"reference_points": table(levels, ["region"]), "trajectories": table(series, ["region", "year"])}


def _with_dynamic_levels(fit: Fit, model: StructuredModel) -> xr.Dataset:
    """The fit's quantities by draw. A fit of the first release lacks the dynamic ones, so they are computed."""
    posterior = fit.posterior
    if "dynamic_B0" in posterior:
        return (
            posterior.stack(each=("chain", "draw"), create_index=False)
            .drop_vars(["chain", "draw"])
            .rename(each="draw")
        )
    theta = theta_of(fit)
    blocks = np.array_split(theta, -(-len(theta) // _BLOCK))
    with np.errstate(all="ignore"):
        return xr.concat([model.with_yields(own, model.evaluate(own).quantities) for own in blocks], "draw")
