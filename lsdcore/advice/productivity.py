"""A productivity scenario: future recruitment that follows a trend, or a path of SST."""

import numpy as np
import pandas as pd

from lsdcore.advice.recruitment import SST_EFFECT, stream
from lsdcore.advice.settings import Productivity
from lsdcore.common.arrays import Floats
from lsdcore.common.errors import InputError, year_ranges
from lsdcore.models.shared.reading import Checker
from lsdcore.tables import Column, Schema, Table

SST = Schema(
    "sst",
    (
        Column("region", "the region's name", "text", required=False, synonyms=("stock",)),
        Column("year", "the fishing year, such as 2030", "year", synonyms=("fishing year",)),
        Column(
            "sst_c",
            "the year's mean SST in °C",
            blanks=True,
            at_least=-5,
            at_most=45,
            synonyms=("sst",),
            quantity="temperature",
        ),
    ),
    key=("region", "year"),
)


def shift(
    settings: Productivity,
    sst: Table | None,
    regions: list[str],
    years: range,
    span: tuple[int, int],
    draws: int,
    seed: int,
) -> Floats:
    """The (year, region, draw) change in log recruitment, which is 0 before `years`. `span` is the baseline."""
    change = np.zeros((len(years), len(regions), draws))

    # The trend: log(1 + trend) for each year that it has run.
    elapsed = np.minimum(years, settings.until or years[-1]) - (years[0] - 1)
    change += np.log1p(settings.trend or 0) * np.maximum(elapsed, 0)[:, None, None]

    # SST: each draw's effect (per °C), times the warming since the baseline.
    if sst is not None and settings.sst_effect is not None:
        noise = stream(seed, SST_EFFECT).standard_normal(draws)
        effect = settings.sst_effect + settings.sst_effect_sd * noise
        for i, series in enumerate(_by_region(sst, regions)):
            baseline_c = settings.baseline_c
            if baseline_c is None:
                advice = "Add them, or set baseline_c under [productivity]."
                baseline_c = _lagged(
                    sst, series, range(span[0], span[1] + 1), settings.sst_lag, advice
                ).mean()
            future_c = _lagged(sst, series, years, settings.sst_lag, "Add them, or project fewer years.")
            change[:, i] += (future_c - baseline_c)[:, None] * effect
    return change


def _by_region(table: Table, regions: list[str]) -> list[pd.Series]:
    rows = table.frame.dropna(subset="sst_c")
    if "region" not in rows or rows["region"].nunique() == 1:
        return [rows.set_index("year")["sst_c"]] * len(regions)
    check = Checker(range(0), False, table.name)
    rows = check.labelled(table, rows, "region", regions)  # rows of other stocks are no fault
    if missing := [region for region in regions if region not in set(rows["region"])]:
        raise InputError(
            f"{table.name} has several stocks, and none is named {missing[0]}. Add it, or keep only one."
        )
    return [rows[rows["region"] == region].set_index("year")["sst_c"] for region in regions]


def _lagged(table: Table, series: pd.Series, years: range, lag: int, advice: str) -> Floats:
    values = series.reindex(np.array(years) - lag)
    if values.isna().any():
        raise InputError(f"{table.name} has no SST for {year_ranges(values.index[values.isna()])}. {advice}")
    return values.to_numpy(float)


def describe(settings: Productivity, subject: str) -> str:
    """The scenario in one sentence. `subject` is what its trend and SST act on."""
    parts = []
    if settings.trend is not None:
        until = f" until {settings.until}" if settings.until else ""
        parts.append(f"changes by {100 * settings.trend:+g}% a year{until}")
    if settings.sst_effect is not None:
        parts.append(f"follows {settings.sst}, by {100 * np.expm1(settings.sst_effect):+.0f}% for each °C")
    parts = [f"{subject} {' and '.join(parts)}"] if parts else []
    for name, own in settings.covariates.items():
        path = f"follows {own.table}" if own.table else f"changes by {own.change:+g} a year"
        parts.append(f"{name} {path}, with the effects that the fit estimated")
    return f"In the scenario, {'; and '.join(parts)}."
