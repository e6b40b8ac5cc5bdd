"""Which variable in a file is SST and which are its axes: by CF attributes, then by common names."""

import re
from collections.abc import Hashable
from typing import Any

import cf_xarray  # noqa: F401  (registers the .cf accessor)
import xarray as xr

from lsdcore.common.errors import InputError, listing, suggestion
from lsdcore.sst.levels import VERTICAL_NAMES, selected, surface
from lsdcore.sst.options import SstOptions
from lsdcore.sst.stamps import COVERAGE
from lsdcore.sst.values import QUALITY, Layout

_SST_NAMES = {
    "sst",
    "analysed_sst",
    "tos",
    "sea_surface_temperature",
    "sosstsst",
    "sstk",
    "var34",
    "temp_sur",
}
_WATER_NAMES = {"thetao", "votemper", "water_temp", "temp", "temperature", "thetao_mean"}
_NOT_SST = re.compile(
    r"anom|\bssta\b|\berr|uncertain|deviation|\bstd|\bsd\b|variance|square|difference|gradient|trend"
    r"|\bbias\b(?!.(correct|adjust))|quality(?!.(control|filter|screen))"
    r"|clim(?!at)|climatolog|climat\w+ (mean|normal|average)|long.term.mean"
    r"|\bice\b.*(conc|frac|cover|area|temp)|^ice|^sic|\bmask\b|\bflags?\b|count\b|number of|dtime"
    r"|bottom|floor|\bair\b"
)
_AXIS_NAMES = {
    "longitude": ("lon", "longitude", "nav_lon", "lon_rho", "tlong", "geolon", "xt_ocean", "long"),
    "latitude": ("lat", "latitude", "nav_lat", "lat_rho", "tlat", "geolat", "yt_ocean"),
    "time": ("time", "valid_time", "time_counter", "ocean_time", "t", "date"),
    "vertical": VERTICAL_NAMES,
}


class NoSst(InputError):
    """A file that holds something else, such as a land mask."""


def describe(dataset: xr.Dataset, path: str, options: SstOptions) -> tuple[Layout, list[str]]:
    """The layout of an undecoded dataset, and notes on what was chosen."""
    notes: list[str] = []
    field = dataset[_variable(dataset, path, options.variable, notes)]
    lon, lat, time = (_axis(dataset, field, kind) for kind in ("longitude", "latitude", "time"))
    if time is None:  # a lone stamp that the variable does not lie along
        time = next(
            (dataset[n] for n in _AXIS_NAMES["time"] if n in dataset.variables and dataset[n].size == 1), None
        )
    dated = any(start in dataset.attrs for start, _ in COVERAGE) and not any(
        str(dim).lower() in _AXIS_NAMES["time"] and size > 1 for dim, size in field.sizes.items()
    )
    if lon is None or lat is None or (time is None and not dated):
        axes = {"longitude": lon, "latitude": lat}
        lacking = next((name for name, axis in axes.items() if axis is None), "time")
        raise InputError(
            f"{path}: '{field.name}' has no {lacking} axis among {listing(field.dims)}. Give that axis the "
            f"attribute standard_name = '{lacking}', or choose another variable with --variable."
        )
    plane = _plane(lon, lat)
    if len(plane) != 2:
        raise InputError(f"{path}: '{field.name}' is not on a grid of rows and columns. Use a gridded file.")
    time_dim = next((str(dim) for dim in field.dims if time is not None and dim in time.dims), None)
    extra = [str(dim) for dim in field.dims if dim not in (*plane, time_dim)]
    fixed = selected(dataset, field, options.select, extra, path)
    labels = set(options.select)
    depth = _vertical(dataset, field)
    if depth is not None and set(depth.dims) <= set(extra):
        labels.add(str(depth.name))
        if depth.name in options.select or set(depth.dims) & set(fixed):
            notes.append(
                f"'{field.name}' was read at the level that --select names, which may not be the surface."
            )
        else:
            top = surface(depth, depth.name in dataset.variables, str(field.name), path, notes)
            fixed |= {str(dim): top for dim in depth.dims}
    fixed |= {dim: 0 for dim in extra if field.sizes[dim] == 1}
    merged = tuple(dim for dim in extra if dim not in fixed)
    layout = Layout(
        variable=str(field.name),
        lon=str(lon.name),
        lat=str(lat.name),
        time=None if time is None else str(time.name),
        time_dim=time_dim,
        row_dim=plane[0],
        column_dim=plane[1],
        fixed=fixed,
        merged=merged,
        labels=tuple(sorted(labels & set(dataset.variables))),
        quality=_quality(dataset, field, options, path, notes),
    )
    return layout, notes


def _plane(lon: xr.DataArray, lat: xr.DataArray) -> list[str]:
    """The dimensions of the rows and the columns. Those that a single row, column or cell lacks get a name."""
    if lon.size == lat.size == 1 and lon.dims == lat.dims:
        return ["(row)", "(column)"]
    if max(lon.ndim, lat.ndim) == 2 and set(lon.dims) != set(lat.dims):
        return []
    return list(dict.fromkeys(map(str, (*(lat.dims or ["(row)"]), *(lon.dims or ["(column)"])))))


def _vertical(dataset: xr.Dataset, field: xr.DataArray) -> xr.DataArray | None:
    """The vertical coordinate, or the positions on a vertical dimension that has none."""
    axis = _axis(dataset, field, "vertical")
    bare = next((dim for dim in field.dims if str(dim).lower() in VERTICAL_NAMES), None)
    return field[bare] if bare is not None and (axis is None or not axis.dims) else axis


def _quality(
    dataset: xr.Dataset, field: xr.DataArray, options: SstOptions, path: str, notes: list[str]
) -> str | None:
    if QUALITY in dataset.variables and dataset[QUALITY].dims == field.dims:
        return QUALITY
    if options.min_quality is not None:
        raise InputError(f"{path} has no '{QUALITY}' for '{field.name}'. Leave --min-quality out.")
    if others := [name for name in dataset.data_vars if re.search(r"(^|_)qual", str(name).lower())]:
        notes.append(f"The quality flags in {listing(others)} are not GHRSST's levels, and were not applied.")
    return None


def _is_something_else(name: Hashable, attrs: dict[Any, Any]) -> bool:
    labels = (name, attrs.get("long_name", ""), attrs.get("standard_name", ""))
    return any(_NOT_SST.search(str(label).lower().replace("_", " ")) for label in labels)


def _variable(dataset: xr.Dataset, path: str, asked: str | None, notes: list[str]) -> str:
    least_dims = 2 if any(v.ndim > 2 for v in dataset.data_vars.values()) else 1  # one cell has only time
    fields = {str(name): v.attrs for name, v in dataset.data_vars.items() if v.ndim >= least_dims}
    if asked is not None:
        if asked not in fields:
            raise NoSst(f"{path} has no variable '{asked}'. {suggestion(asked, fields)}")
        if _is_something_else(asked, fields[asked]):
            notes.append(f"'{asked}' was read as asked, but its name or description says that it is not SST.")
        return asked
    possible = {name: attrs for name, attrs in fields.items() if not _is_something_else(name, attrs)}

    def labelled(attribute: str, pattern: str) -> list[str]:
        return [n for n, a in possible.items() if re.search(pattern, str(a.get(attribute, "")).lower())]

    for found in (
        labelled("standard_name", r"^sea_surface_(\w+_)?temperature$"),
        [name for name in possible if name.lower() in _SST_NAMES],
        labelled("long_name", r"sea.surface.temperature|\bsst\b"),
        labelled("standard_name", r"^sea_water_(\w+_)?temperature$"),
        [n for n in possible if n.lower() in _WATER_NAMES and _vertical(dataset, dataset[n]) is not None],
    ):
        usual = [name for name in found if name.lower() in _SST_NAMES] or found
        if len(usual) == 1:
            return usual[0]
        if found:
            raise InputError(f"{path}: {listing(found)} could each be SST. Choose one with --variable.")
    raise NoSst(
        f"{path}: no variable is SST (it has {listing(fields) or 'no gridded variable'}). Anomalies, errors "
        "and ice cover are never taken for it. Download the temperatures themselves, or use --variable."
    )


def _axis(dataset: xr.Dataset, field: xr.DataArray, kind: str) -> xr.DataArray | None:
    fitting = [
        str(n) for n, v in dataset.variables.items() if set(v.dims) <= set(field.dims) and n != field.name
    ]
    marked = dataset.set_coords(fitting).cf
    by_cf = {*marked.coordinates.get(kind, [])}
    by_cf |= {*marked.axes.get({"time": "T", "vertical": "Z"}.get(kind, ""), [])}
    most = {"time": 1, "vertical": 1}.get(kind, 2)
    found = [n for n in fitting if (n in by_cf or n.lower() in _AXIS_NAMES[kind]) and dataset[n].ndim <= most]
    if kind == "time":
        found = [n for n in found if " since " in str(dataset[n].attrs.get("units", ""))] or found
    declared = str(field.attrs.get("coordinates", "")).split()
    found.sort(key=lambda n: (not dataset[n].ndim, n not in by_cf, n not in (*declared, *field.dims)))
    return dataset[found[0]] if found else None
