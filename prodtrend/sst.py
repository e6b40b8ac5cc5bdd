"""`read_sst`, and the same reading for `prodtrend run`."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lsdcore.common.bundled import bundled
from lsdcore.common.errors import InputError
from lsdcore.common.settings import checked
from lsdcore.sst import series
from lsdcore.sst.options import SstOptions
from lsdcore.sst.places import Place, read_places
from lsdcore.sst.reading import Paths, file_hashes, read_series
from lsdcore.tables import Source, TableOptions, check_names
from prodtrend.schemas import PLACES


def read_sst(
    files: Paths,
    stocks: Source | None = None,
    *,
    monthly: bool = False,
    anomaly_base: str | None = None,
    tables: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read each stock's sea surface temperature (SST) by year from netCDF files.

    A stock's SST is that of the sea cell at its point, or the area-weighted mean of the sea cells in its box
    or polygon. A year is the plain mean of its months, and is left out unless all of them are complete.

    Args:
        files: Files, folders or globs of daily or monthly SST, in any order.
        stocks: A table of points, boxes or polygons, as a path or a DataFrame, or a GeoJSON file.
            By default, the points of the bundled stocks.
        monthly: Give each month instead of each year.
        anomaly_base: The first and last years of a base period, as "1991-2020". Adds the column
            `sst_anomaly_c`: the difference from the period's mean, of the same calendar month if `monthly`.
        tables: Settings of the reader of `stocks`: `decimal`, `encoding`, `sheets` and `columns`
            (docs/tables.md).
        **options: Settings of the netCDF reader (docs/sst.md): `variable`, `units`, `select`, `start_month`,
            `season`, `max_distance_km`, `max_missing_days`, `ice`, `min_quality`, `stamps`, `skip_bad_files`,
            `scheduler` and `workers`.

    Returns:
        A row for each stock and year, with the columns `stock`, `year` and `sst_c` (°C). A year starts in
        `start_month`, by default April, and is named for the calendar year in which it starts. With `monthly`,
        `year` is the calendar year, and `month` and `fishing_year` are added. `attrs["notes"]` lists what was
        moved, assumed or left out.

    Raises:
        InputError: If a setting is unknown or invalid; a file is missing, damaged or holds no SST; overlapping
            files disagree; a stock has no sea cell; no year (or month, if `monthly`) is complete; or the files
            do not cover the base period.
    """
    chosen = checked(SstOptions, options, "the options")
    base = re.fullmatch(r"(\d{4})\s*[-–:]\s*(\d{4})", anomaly_base or "")
    if anomaly_base is not None and (base is None or base[1] > base[2]):
        raise InputError(
            f"'{anomaly_base}' is not a base period. Write its first and last years, as 1991-2020."
        )
    table_options = checked(TableOptions, tables or {}, "the table options")
    check_names(table_options, PLACES)
    places, _, notes = _places(stocks, table_options, None)
    table, _ = read_series(files, places, chosen, notes, monthly=monthly, for_report=False)
    if base:
        table = series.with_anomalies(table, range(int(base[1]), int(base[2]) + 1), monthly)
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table


def for_analysis(
    files: Paths,
    stocks: Source | None,
    keys: Collection[str] | None,
    options: SstOptions,
    tables: TableOptions,
) -> tuple[pd.DataFrame, list[dict[str, str]], list[str], xr.Dataset]:
    """Yearly SST, a record of each file, notes, and a map of the cells used."""
    places, records, notes = _places(stocks, tables, keys)
    years, archive = read_series(files, places, options, notes, monthly=False, for_report=True)
    hashes = file_hashes(archive)
    records += [{"role": "sst", "name": name, "sha256": sha256} for name, sha256 in hashes.items()]
    corners = np.concatenate([outline for _, outline in archive.outlines])
    owners = [stock for stock, outline in archive.outlines for _ in outline]
    cells = xr.Dataset(
        {
            "map_stock": ("map_cell", owners, {"long_name": "stock that an SST cell served; empty for land"}),
            "map_lon": (("map_cell", "corner"), corners[..., 0], {"units": "degrees_east"}),
            "map_lat": (("map_cell", "corner"), corners[..., 1], {"units": "degrees_north"}),
        }
    )
    return years, records, notes, cells


def _places(
    stocks: Source | None, tables: TableOptions, keys: Collection[str] | None
) -> tuple[list[Place], list[dict[str, str]], list[str]]:
    if stocks is None:
        places, records, _ = read_places(bundled("data", "rock_lobster", "stocks.csv"), PLACES)
        return places, records, ["SST was taken at the points of the bundled stocks."]
    places, records, notes = read_places(stocks, PLACES, tables, keys)
    return places, records, list(notes)
