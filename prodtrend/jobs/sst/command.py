"""`prodtrend sst`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lsdcore.terminal import flags as shared
from lsdcore.terminal.app import print_notes
from prodtrend import sst_flags
from prodtrend.jobs.job import Job


def sst(
    files: Annotated[list[Path], Argument(help="netCDF files, folders or globs.")],
    stocks: Annotated[
        Path | None,
        Option(help="Table of points, boxes or polygons, or GeoJSON.  [default: the bundled stocks]"),
    ] = None,
    out: Annotated[Path | None, Option(help="CSV file to write.  [default: standard output]")] = None,
    monthly: Annotated[bool, Option("--monthly", help="Give each month instead of each year.")] = False,
    anomaly_base: Annotated[str | None, Option(help="Add anomalies from these years, as 1991-2020.")] = None,
    *,
    netcdf: sst_flags.Netcdf,
    tables: shared.Tables,
) -> None:
    """Make each stock's yearly SST from netCDF files.

    \b
    Examples:
      prodtrend sst sst.mon.mean.nc --stocks stocks.csv
      prodtrend sst oisst/ --stocks areas.geojson --season DJF --out summer.csv
    """
    from lsdcore.storage.output import csv_text, write_text
    from prodtrend.sst import read_sst

    table = read_sst(files, stocks, monthly=monthly, anomaly_base=anomaly_base, tables=tables, **netcdf)
    text = csv_text(table.round(4))
    if out is None:
        typer.echo(text, nl=False)
    else:
        write_text(text, out)
    print_notes(table.attrs["notes"], most=len(table.attrs["notes"]))


JOB = Job(sst)
