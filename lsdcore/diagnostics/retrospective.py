"""Retrospective runs: the model refitted with its last years peeled away, and Mohn's rho."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from lsdcore.common.arrays import QUANTILES, Floats
from lsdcore.common.errors import InputError
from lsdcore.common.settings import merged
from lsdcore.fitting.exports import long_series, trajectories
from lsdcore.fitting.result import Fit, is_sampled, model_of, theta_of
from lsdcore.interface.model import Model
from lsdcore.interface.parameters import UnknownParameterError
from lsdcore.models.registry import build_model, settings_values

RHO_LIMITS = (-0.15, 0.2)  # the usual rule of thumb for the biomass of a long-lived species
SERIES_COLUMNS = ["quantity", "region", "year", "last_year", "value", "full", "converged", "peel_converged"]
RHO_COLUMNS = ["quantity", "region", "rho", "peels", "peels_not_converged"]
_DRAWS_AT_ONCE = 250


def peeled_models(
    model: Model, last_year: int, count: int, more: Mapping[str, Any] | None = None
) -> tuple[dict[int, Model], list[str]]:
    """Models that end 1 to `count` years before `last_year`, by their last year; and why any is missing.

    `more` are other changes to their settings.
    """
    models = {}
    for year in range(last_year - 1, last_year - count - 1, -1):
        changes = model.peeled(last_year - year) | {"last_year": year, "trim_data": True, **(more or {})}
        values = merged(settings_values(model), changes)
        try:
            models[year] = _shortened(model, values)
        except InputError as error:
            return models, [f"No retrospective run ends in {year} or earlier: {error}"]
    return models, []


def _shortened(model: Model, values: dict[str, Any]) -> Model:
    try:
        return build_model(values, model.tables, model.source)
    except UnknownParameterError as error:  # the full model knew them, so they are of the peeled years
        kept = {name: entry for name, entry in values["parameters"].items() if name not in error.names}
        return build_model(values | {"parameters": kept}, model.tables, model.source)


def comparable_series(peel: Fit, full: Model, mode: Floats) -> pd.DataFrame:
    """A peel's trajectories, with biomass as the `full` model at its `mode` defines it.

    Recruitment ends with the last that the peel estimates from data.
    """
    model = model_of(peel)
    table = trajectories(peel)
    if redefined := model.as_defined_by(theta_of(peel, at_mode=True), full, mode):
        point = xr.Dataset(redefined).isel(draw=0)
        if is_sampled(peel):
            theta = theta_of(peel)
            batches = [theta[at : at + _DRAWS_AT_ONCE] for at in range(0, len(theta), _DRAWS_AT_ONCE)]
            draws = xr.concat([xr.Dataset(model.as_defined_by(own, full, mode)) for own in batches], "draw")
            replaced = long_series(point, "year", "map", draws)
        else:
            replaced = long_series(point, "year", "map").assign(**dict.fromkeys(QUANTILES, float("nan")))
        table = pd.concat([replaced, table[~table["quantity"].isin(list(redefined))]], ignore_index=True)
    if (last := model.last_recruitment()) is not None:
        table = table[(table["quantity"] != "recruitment") | (table["year"] <= last)]
    return table.assign(converged=peel.converged)


def retrospective_series(fit: Fit, peels: Mapping[int, Fit], quantities: Sequence[str]) -> pd.DataFrame:
    """Each peel's series beside the full fit's: medians if all were sampled, and otherwise modes."""
    full, mode = model_of(fit), theta_of(fit, at_mode=True)[0]
    tables = {year: comparable_series(peel, full, mode) for year, peel in peels.items()}
    return beside_the_fit(fit, tables, quantities, all(map(is_sampled, [fit, *peels.values()])))


def beside_the_fit(
    fit: Fit, peels: Mapping[int, pd.DataFrame], quantities: Sequence[str], medians: bool
) -> pd.DataFrame:
    """The same, from each peel's `comparable_series`."""

    def series(table: pd.DataFrame, name: str) -> pd.DataFrame:
        table = table.rename(columns={"median" if medians else "map": name})
        return table.loc[table["quantity"].isin(quantities), ["quantity", "region", "year", name]]

    full = series(trajectories(fit), "full")
    parts = [
        full.merge(series(peel, "value"), how="left").assign(
            last_year=year,
            converged=fit.converged and bool(peel["converged"].all()),
            peel_converged=bool(peel["converged"].all()),
        )
        for year, peel in peels.items()
    ]
    return (
        pd.concat(parts, ignore_index=True)[SERIES_COLUMNS] if parts else pd.DataFrame(columns=SERIES_COLUMNS)
    )


def mohns_rho(series: pd.DataFrame) -> pd.DataFrame:
    """The mean relative error of each peel's final estimate. Peels that did not converge are counted, not used."""
    rows = []
    for labels, own in series.dropna(subset="value").groupby(["quantity", "region"], sort=False):
        ends = own.sort_values("year").groupby("last_year").tail(1)
        used = ends[ends["peel_converged"] & (ends["full"] != 0)]
        rho = (used["value"] / used["full"] - 1).mean()
        rows.append((*labels, rho, len(used), int((~ends["peel_converged"]).sum())))
    return pd.DataFrame(rows, columns=RHO_COLUMNS)
