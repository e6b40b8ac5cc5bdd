"""`status`: the yearly update."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lsdcore.common.errors import InputError, listing, suggestion, year_ranges
from lsdcore.common.names import name_key
from lsdcore.common.progress import track
from lsdcore.fitting.result import Fit, open_fit
from lsdcore.pages.notebook import with_summary
from lsdcore.sst.files import is_netcdf
from lsdcore.storage.provenance import file_hash, recorded
from lsdcore.tables import Source
from prodtrend.inputs.loading import load
from prodtrend.jobs.compare.api import comparison
from prodtrend.jobs.compare.assessment import Assessment, AssessmentSource, read_assessment, same_source
from prodtrend.jobs.compare.causes import cause_of_decline
from prodtrend.jobs.compare.exports import agreement_row
from prodtrend.jobs.run import exports
from prodtrend.jobs.run.api import analyse, open_results
from prodtrend.jobs.run.migration import migrated
from prodtrend.jobs.run.report.terminal import reworded
from prodtrend.jobs.status import changes, indicators
from prodtrend.jobs.status.report import terminal
from prodtrend.jobs.status.since_assessment import since_assessment
from prodtrend.production.stock import Stock
from prodtrend.settings.run import Settings, resolve

Assessments = (
    AssessmentSource
    | Mapping[str, AssessmentSource]
    | Sequence[AssessmentSource | Mapping[str, AssessmentSource]]
)


def status(
    data: Source | None = None,
    stocks: Source | None = None,
    sst: Source | Sequence[Source] | None = None,
    *,
    assessment: Assessments | None = None,
    assessment_biomass: str | None = None,
    previous: str | os.PathLike[str] | xr.Dataset | None = None,
    config: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The results of `run`, with each stock's status. With no inputs, use the bundled stocks.

    Args:
        data: As for `run`.
        stocks: As for `run`.
        sst: As for `run`.
        assessment: What `compare` takes, by stock. A fit's own name or regions can say the stock.
        assessment_biomass: As for `compare`.
        previous: An earlier `results.nc`, of `run` or of `status`, to explain what has changed.
        config: A TOML file of inputs and settings, which the other arguments override.
        **settings: Those of `run`, and `status={...}` for the reference years and thresholds.

    Returns:
        The results of `run`, with `status` and `light` by stock and indicator. See docs/status.md.
    """
    given = {"data": data, "stocks": stocks, "sst": sst, "assessment": assessment, "previous": previous}
    sources, chosen = resolve(config, given, settings)
    if not chosen.inference:
        raise InputError(
            "The status needs the calibrated trend. Leave out --no-inference (inference = false)."
        )
    inputs = load(sources, chosen).passing(_periods)
    chosen = inputs.settings
    earlier = sources["previous"]
    if isinstance(earlier, str | os.PathLike):
        file = Path(earlier) / "results.nc" if Path(earlier).is_dir() else Path(earlier)
        earlier = open_results(file)
        inputs.records.append({"role": "previous", "name": str(file), "sha256": file_hash(file)})
    periods = [_periods(stock, chosen) for stock in inputs.stocks]
    pairs = _by_stock(sources["assessment"], inputs.stocks)
    checks, assessments = _cross_checks(pairs, chosen, inputs.records, inputs.notes, assessment_biomass)

    results = analyse(inputs, chosen)
    answers = exports.inference(results).to_dict("records")
    falling = {own["stock"] for own in answers if own["productivity_verdict"] == "falling"}
    for check, theirs in zip(checks, assessments, strict=True):
        row = check["agreement"]
        row |= cause_of_decline(row, theirs, chosen.seed, row["stock"] in falling)
    found, lights = [], []
    for stock, own in zip(track(inputs.stocks, "Finding the status"), answers, strict=True):
        found.append(indicators.indicators(stock, {str(name): value for name, value in own.items()}, chosen))
        lights.append(indicators.lights(found[-1], own["productivity_verdict"], chosen))
    results = results.assign_coords(indicator=list(indicators.INDICATORS), part=list(indicators.PARTS))
    results["status"] = (
        ("stock", "indicator", "part"),
        found,
        {"units": "by indicator", "long_name": "status, with its 90% range"},
    )
    results["light"] = (("stock", "indicator"), lights)
    results.update({name: ("stock", [own[name] for own in periods]) for name in periods[0]})
    results.attrs["cross_checks"] = json.dumps(checks)
    results.attrs["job"] = "status"
    if earlier is not None:
        results = _with_changes(results, inputs.stocks, migrated(earlier), chosen)
    return with_summary(results, reworded(results, terminal.summary(results)))


def _periods(stock: Stock, settings: Settings) -> dict[str, Any]:
    return {
        "status_year": indicators.current_year(stock),
        "exploitation_year": indicators.exploitation_year(stock),
        "sst_anomaly_year": indicators.sst_year(stock),
        "reference_years": year_ranges(stock.years[indicators.reference_years(stock, settings)]),
        "recent_years": year_ranges(stock.years[indicators.recent_years(stock, settings)]),
    }


def _by_stock(given: Any, stocks: list[Stock]) -> list[tuple[Stock, AssessmentSource]]:
    known = {name_key(stock.name): stock for stock in stocks}
    if given is None or isinstance(given, list | tuple):
        return [pair for item in given or [] for pair in _by_stock(item, stocks)]
    if isinstance(given, Mapping):
        for name in given:
            if name_key(name) not in known:
                raise InputError(
                    f"An assessment is given for '{name}', which is not in the data, or was skipped. "
                    f"{suggestion(name, [s.name for s in stocks])}"
                )
        return [(known[name_key(name)], source) for name, source in given.items()]
    names = [stocks[0].name] if len(stocks) == 1 else []
    if not names and (isinstance(given, Fit) or is_netcdf(given)):
        fit = open_fit(given)
        names = [
            name
            for name in dict.fromkeys([fit.attrs["name"], *fit.map["region"].values])
            if name_key(name) in known
        ]
    if not names:
        raise InputError(
            f"Say which stock the assessment is of: --assessment STOCK=FILE, with one of {listing(s.name for s in stocks)}."
        )
    return [(known[name_key(name)], given) for name in names]


def _cross_checks(
    pairs: list[tuple[Stock, AssessmentSource]],
    settings: Settings,
    records: list[dict[str, str]],
    notes: list[str],
    biomass: str | None,
) -> tuple[list[dict[str, Any]], list[Assessment]]:
    if biomass is not None and not pairs:
        raise InputError("--assessment-biomass chooses a series of --assessment. Give that, or leave it out.")
    checks, assessments = [], []
    for stock, source in track(pairs, "Cross-checking"):
        theirs = read_assessment(source, stock.name, None, settings.tables, stock.catch_by_year, biomass)
        compared = comparison(stock, theirs, settings.model_copy(update={"q_drift": 0.0}))
        own_notes = [note for note in theirs.notes if note not in notes] + same_source(theirs, records)
        notes += [f"{stock.name}: {note}" for note in own_notes]
        records.append(theirs.record)
        assessments.append(theirs)
        series = compared[[name for name, values in compared.items() if values.ndim]].to_dict()
        checks.append(
            {
                "agreement": agreement_row(compared) | since_assessment(stock, theirs, settings.seed),
                "series": series,
            }
        )
    return checks, assessments


def _with_changes(
    results: xr.Dataset, stocks: list[Stock], previous: xr.Dataset, settings: Settings
) -> xr.Dataset:
    names = {name_key(name): str(name) for name in previous["stock"].values}
    effects = np.full((len(stocks), len(indicators.INDICATORS), len(changes.CAUSES)), np.nan)
    texts = ["It was not in the previous results."] * len(stocks)
    for i, stock in enumerate(track(stocks, "Comparing with the previous results")):
        if (name := names.pop(name_key(stock.name), None)) is not None:
            effects[i], texts[i] = changes.changes(
                stock, results["status"].values[i, :, 0], previous, name, settings
            )
    if names:
        gone = (
            f"These stocks were in the previous results and are not in this run: {listing(names.values())}."
        )
        results.attrs["notes"] = json.dumps([*recorded(results, "notes"), gone])
    attrs = {
        "units": "by indicator",
        "long_name": "the previous estimate, and the changes that lead to today's",
    }
    results = results.assign_coords(cause=list(changes.CAUSES))
    return results.assign(
        change=(("stock", "indicator", "cause"), effects, attrs), change_text=("stock", texts)
    )
