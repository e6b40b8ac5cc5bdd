"""Each year's catch and its doubt. A catch is its stated value times exp(sd catch_dev), with catch_dev ~ Normal(0, 1)."""

from typing import NamedTuple

import numpy as np

from lsdcore.common.arrays import Bools, Floats, Ints
from lsdcore.common.errors import year_ranges
from lsdcore.models.biomass.settings import BiomassSettings
from lsdcore.models.shared.reading import Checker
from lsdcore.tables import Table


class Catches(NamedTuple):
    """By year."""

    stated: Floats  # tonnes. For a missing one, the line between its neighbours
    sd: Floats  # of the log; 0 for an exact catch
    missing: Bools


def yearly_catches(table: Table, years: Ints, settings: BiomassSettings, check: Checker) -> Catches:
    """Adds its faults and notes to `check`."""
    rows = check.in_years(table, table.frame.dropna(subset="catch_t")).set_index("year")
    rows = rows.reindex(index=years, columns=["catch_t", "catch_cv"]).astype(float)
    missing = rows["catch_t"].isna().to_numpy()
    stated = rows["catch_t"].interpolate(limit_direction="both").fillna(0).to_numpy()
    if not stated.any():
        check.faults.append(f"{table.name}: every catch is 0, so nothing sets the stock's size. Check them.")
    elif missing.mean() > 0.5:
        check.faults.append(
            f"{table.name}: {settings.name} has no catch for {year_ranges(years[missing])}, which is most of the "
            "model's years. Enter them, or check the years of the indices."
        )

    cv = rows["catch_cv"]
    if (
        settings.catch_cv is None
        and cv.notna().any()
        and (blank := cv.isna() & (stated > 0) & ~missing).any()
    ):
        check.notes.append(
            f"The catches of {year_ranges(years[blank])} have no CV, and so are taken as exact."
        )
    if settings.catch_cv is not None and cv[~missing].notna().all():
        check.faults.append(
            f"{check.source}: catch_cv has no effect, since every catch has its own. Remove it."
        )
    cv = np.where(missing, settings.missing_catch_cv, cv.fillna(settings.catch_cv or 0.0))

    fished = np.flatnonzero(stated)
    if len(fished) and len(closed := np.setdiff1d(np.arange(fished[0], fished[-1]), fished)):
        check.notes.append(
            f"The catch is 0 in {year_ranges(years[closed])}, between years of fishing, and is taken as a closure. "
            "If it is unknown, leave it empty."
        )
    return Catches(stated, np.sqrt(np.log1p(cv**2)) * (stated > 0), missing)
