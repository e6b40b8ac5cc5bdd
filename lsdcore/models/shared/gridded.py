"""A yearly series from netCDF files, as a table."""

import hashlib
from pathlib import Path

import shapely

from lsdcore.common.errors import InputError
from lsdcore.models.shared.covariate_settings import YearlySeries
from lsdcore.sst.columns import PLACE, STOCK
from lsdcore.sst.options import SstOptions
from lsdcore.sst.places import Place, read_places
from lsdcore.sst.reading import file_hashes, read_series
from lsdcore.tables import Schema, Table, TableOptions

_PLACES = Schema("stocks", (STOCK, *PLACE), key=("stock",))


def read_gridded(
    files: Path, where: YearlySeries, folder: Path, schema: Schema, options: TableOptions
) -> Table:
    """Yearly SST in °C, under the names of `schema`, whose last column is the value."""
    role, notes = schema.role, list[str]()
    if where.column is not None:
        raise InputError(
            f"The {role} is netCDF, where column has no effect. Name it as netcdf.variable instead."
        )
    if where.stocks is not None:
        marks = TableOptions(decimal=options.decimal, encoding=options.encoding)
        places, _, notes = read_places(folder / where.stocks, _PLACES, marks)
    elif where.lon is not None and where.lat is not None:
        places = [Place(role, shapely.Point(where.lon, where.lat), "the settings")]
    else:
        raise InputError(f"The {role} is netCDF, so it needs a position. Give it lon and lat, or stocks.")

    reader = where.netcdf or SstOptions()
    try:
        years, archive = read_series(files, places, reader, notes, monthly=False, for_report=True)
    except InputError as error:
        hint = f"The {role} takes any flag named here as a setting, such as netcdf.start_month for --start-month."
        raise InputError(*error.faults, *[hint] * ("--" in str(error))) from None
    if "start_month" not in reader.model_fields_set:
        notes.append(
            f"A year of the {role} runs from April to March. For calendar years, set netcdf.start_month = 1."
        )
    if where.stocks is None:
        years = years.drop(columns="stock")
    digest = hashlib.sha256("".join(sorted(file_hashes(archive).values())).encode()).hexdigest()
    frame = years.rename(columns={"sst_c": schema.columns[-1].name})
    return Table(role, str(files), frame, {}, digest, list(dict.fromkeys(notes)))
