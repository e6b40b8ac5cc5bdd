"""What the cross-check can take from a fit: an index's catchability, and the catch and index themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lsdcore.common.errors import InputError, suggestion
from lsdcore.common.names import name_key
from lsdcore.fitting.result import Fit, model_of, theta_of
from lsdcore.interface.model import TOTAL
from lsdcore.sst.files import is_netcdf
from prodtrend import schemas
from prodtrend.inputs.checks import note_gaps
from prodtrend.inputs.grouping import by_stock
from prodtrend.inputs.notes import Notes
from prodtrend.inputs.stocks import UNKNOWN_Q, stock_of
from prodtrend.inputs.tables import bundled_table
from prodtrend.jobs.compare.assessment import Assessment, AssessmentSource
from prodtrend.production.stock import Stock
from prodtrend.settings.run import Settings


def uses_fitted_data(assessment: AssessmentSource, stock: str | None, sources: Mapping[str, Any]) -> bool:
    """When no table was given, and no bundled stock was named."""
    is_fit = isinstance(assessment, Fit) or is_netcdf(assessment)
    given = sources["data"] is not None or sources["stocks"] is not None
    return is_fit and not given and name_key(stock or "") not in by_stock(bundled_table(schemas.DATA))


def fitted_stock(
    assessment: Assessment, asked: str | None, index: str | None, settings: Settings
) -> tuple[Stock, str, list[str]]:
    """A stock from the fit's own data, without its catchability; its index, by default the longest; and notes."""
    fit, region = assessment.fit, assessment.region
    assert fit is not None
    if asked is not None and name_key(asked) not in map(name_key, (fit.attrs["name"], region)):
        raise InputError(
            f"'{asked}' is neither a bundled stock nor the fit's, {fit.attrs['name']}. Correct it, or give --data."
        )
    if region == TOTAL:
        raise InputError(
            "Each region has its own index. Choose one with --region, or give --data and --stocks."
        )
    model, residuals = model_of(fit), fit.residuals
    catch = (fit.map["catch_t"] + fit.map.get("catch_not_taken_t", 0)).sel(region=region).to_series()
    name = fit.attrs["name"] if len(model.regions) == 1 else region
    stocks = {}
    for own in model.catch_rates():
        rows = residuals[residuals["data_set"] == (own if len(model.regions) == 1 else f"{own} {region}")]
        years = rows.groupby("year").agg(
            cpue=("observed", "mean"), cpue_se=("spread", "mean"), n=("season", "size")
        )
        years = years[years["n"] == years["n"].max()]  # a year with one of two seasons is not comparable
        if len(years):
            table = (
                years.reindex(range(years.index[0], years.index[-1] + 1)).assign(catch_t=catch).reset_index()
            )
            stocks[own] = stock_of(name, table, UNKNOWN_Q, None, settings)
    if not stocks or (index is not None and index not in stocks):
        advice = suggestion(index or "", stocks) if stocks else "Give --data and --stocks."
        raise InputError(
            f"The assessment has no index of biomass{f' named {index!r}' if index else ''} in {name}. {advice}"
        )
    index = index or max(stocks, key=lambda own: stocks[own].has_production.sum())
    notes = Notes()
    notes.add(
        name,
        f"the catch and the index {index} (by year, with its fitted error) are the assessment's own, so "
        "this compares two methods, not two sets of data. Change them with --q-index or --data.",
    )
    note_gaps(stocks[index], UNKNOWN_Q, notes)
    return stocks[index], index, notes.lines()


def catchability(assessment: Assessment, index: str) -> dict[str, float]:
    """`ln_q`, `ln_q_se` and `timing` of one index, from the assessment's posterior."""
    if assessment.fit is None:
        raise InputError(
            "--q-index takes catchability from a fit.nc, and the assessment is a table or a report. Give --stocks."
        )
    model = model_of(assessment.fit)
    theta = theta_of(assessment.fit)
    parameters = model.parameters
    known = model.catch_rates()
    if index not in known:
        raise InputError(
            f"The assessment has no index of biomass named '{index}'. {suggestion(index, known)}"
        )
    if assessment.region == TOTAL:
        raise InputError("Each region has its own catchability. Choose one with --region, or give --stocks.")
    labels = {"index": index, "region": assessment.region}
    for family, plain in (("cpue_power", 1.0), ("q_drift", 0.0)):
        if parameters.has(family) and np.any(theta[:, parameters.at(family, **labels)] != plain):
            raise InputError(
                f"The assessment's {index} has a {family}, so one catchability does not describe it. Give --stocks "
                "with ln_q and q_year, and --q-drift."
            )
    is_logged = parameters.has("ln_q")
    draws = theta[:, parameters.at("ln_q" if is_logged else "q", **labels)]
    ln_q = draws if is_logged else np.log(draws)
    return {"ln_q": float(np.median(ln_q)), "ln_q_se": float(ln_q.std()), "timing": model.index_timing(index)}
