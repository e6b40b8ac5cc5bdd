"""From netCDF files and places to a table of SST by year or month."""

import os
from collections.abc import Sequence

import pandas as pd

from lsdcore.common.errors import InputError
from lsdcore.common.formatting import count
from lsdcore.sst import series
from lsdcore.sst.archive import Archive, read_archive
from lsdcore.sst.files import expand
from lsdcore.sst.options import SstOptions
from lsdcore.sst.packed import on_disk
from lsdcore.sst.places import Place

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_series(
    files: Paths,
    places: list[Place],
    options: SstOptions,
    notes: list[str],
    *,
    monthly: bool,
    for_report: bool,
) -> tuple[pd.DataFrame, Archive]:
    """The table, and what was read. `for_report` adds the files' hashes and the cells' outlines. Adds to `notes`."""
    paths = expand([files] if isinstance(files, str | os.PathLike) else files)
    if not paths or not places:
        raise InputError("There is nothing to read. Give netCDF files, and a position for each stock.")
    archive = read_archive(paths, places, options, for_report)
    notes += archive.notes
    months = series.monthly_means(archive.series, [place.stock for place in places], options, notes)
    table = series.by_month(months, options)
    if not monthly:
        table = series.by_year(table, options, notes)
    elif (gaps := table[table["sst_c"].isna()]).size:
        first = "{year}-{month:02d}".format(**gaps.iloc[0])
        notes.append(
            f"{count(len(gaps), 'incomplete month')} of a stock were left out, the first in {first}."
        )
        table = table.dropna().reset_index(drop=True)
    if table.empty:
        first, last = ("{}-{:02d}".format(*month) for month in months.index[[0, -1]])
        unit = "month" if monthly else f"year from month {options.start_month}"
        raise InputError(
            " ".join([f"The SST files run from {first} to {last}, and hold no complete {unit}.", *notes])
            + " Add the missing files, or see --monthly, --start-month and --max-missing-days."
        )
    return table, archive


def file_hashes(archive: Archive) -> dict[str, str]:
    """The SHA-256 of each file on disk that was read `for_report`."""
    return {str(on_disk(file.path)): file.sha256 for file in archive.series}
