"""Where to stand on a variable's extra axes: at the surface, or at the values that `select` names."""

import numpy as np
import xarray as xr

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import InputError, listing
from lsdcore.sst.packing import unpack

DEEPEST_SURFACE_M = 15
_DEEPEST_SURFACE_SHARE = 0.0501  # of the water column
_FLOOR_FIRST = ("s_rho", "s_w", "sc_r", "sc_w", "cs_r", "cs_w")  # ROMS numbers its levels upwards
_TERRAIN_NAMES = (*_FLOOR_FIRST, "sigma", "siglay", "siglev")
VERTICAL_NAMES = (
    *("depth", "deptht", "lev", "level", "zlev", "olevel", "nav_lev", "layer", "altitude"),
    *("z", "z_t", "z_l", "zl", "st_ocean", *_TERRAIN_NAMES),
)
_METRES = {"cm": 0.01, "centi": 0.01, "km": 1000.0, "kilom": 1000.0, "m": 1.0, "db": 1.0, "decibar": 1.0}


def selected(
    dataset: xr.Dataset,
    field: xr.DataArray,
    select: dict[str, str | int | float],
    extra: list[str],
    path: str,
) -> dict[str, int]:
    """The position on each of the `extra` dimensions that `select` names, itself or by a coordinate on it."""
    fixed: dict[str, int] = {}
    for name, label in select.items():
        axis = dataset[name] if name in dataset.variables or name in field.dims else None
        if axis is None or axis.ndim > 1 or not set(axis.dims) <= set(extra):
            choice = (
                f"Its extra axes are: {listing(extra)}." if extra else "It has none, so leave --select out."
            )
            raise InputError(f"{path}: '{field.name}' has no extra axis '{name}' for --select. {choice}")
        position = _position(np.atleast_1d(axis.values), label)
        if position is None:
            raise InputError(
                f"{path}: the axis '{name}' has no value {label}. Give --select one of "
                f"{listing(np.atleast_1d(axis.values))}."
            )
        fixed |= {str(dim): position for dim in axis.dims}
    return fixed


def _position(labels: np.ndarray, label: str | float) -> int | None:
    texts = labels.astype(str).tolist()
    if str(label) in texts:
        return int(texts.index(str(label)))
    try:
        values, wanted = labels.astype(float), float(label)
    except ValueError:
        return None
    apart = np.nan_to_num(np.abs(values - wanted), nan=np.inf)
    rounding = 0 if np.all(values % 1 == 0) else 1e-4 * abs(wanted)
    return int(apart.argmin()) if apart.min() <= rounding else None


def surface(axis: xr.DataArray, labelled: bool, field: str, path: str, notes: list[str]) -> int:
    """The position of the top level on a vertical axis, which is `labelled` if the file gives its values."""
    name = str(axis.name)
    levels = np.atleast_1d(unpack(axis.values, axis.attrs))
    unit = str(axis.attrs.get("units", "")).lower()
    metres = next((size for start, size in _METRES.items() if unit.startswith(start)), None)
    upward = str(axis.attrs.get("positive", "")).lower() == "up"
    from_floor = name.lower() in _FLOOR_FIRST
    unknown = InputError(
        f"{path} does not say how deep the levels of '{field}' are on the axis '{name}'. Download the axis's "
        f"values too, or, if you know which level is the surface, name it with --select {name}=VALUE."
    )
    if labelled and _follows_terrain(axis, levels, metres is not None):
        shares = 1 - levels if upward and levels.min() > 0 else np.abs(levels)
        return _top_share(shares, name, field, path, notes)
    if from_floor or (upward and metres is None and levels.min() >= 0 and len(levels) > 1):
        if len(levels) == 1:
            raise unknown
        notes.append(
            f"The levels of '{name}' are numbered from the sea floor, so the highest was taken as SST."
        )
        return int(levels.argmax())
    if not labelled:
        if len(levels) > 1:
            raise unknown
        notes.append(f"The one level of '{name}' has no depth, and was taken as the surface.")
        return 0
    depths = np.nan_to_num(np.abs(levels), nan=np.inf) * (metres or 1)
    if depths.min() > DEEPEST_SURFACE_M:
        raise InputError(
            f"{path}: the shallowest level of '{field}' is at {depths.min():g} m, which is not the surface. "
            f"Download the top level, or ask for this one with --select {name}=VALUE."
        )
    return int(depths.argmin())


def _follows_terrain(axis: xr.DataArray, levels: Floats, is_length: bool) -> bool:
    """Whether the levels are shares of the water column, which run from 0 at the surface to -1 at the floor."""
    if np.abs(levels).max() > 1 or (len(levels) > 1 and np.all(levels % 1 == 0) and levels.min() >= 0):
        return False
    words = f"{axis.attrs.get('standard_name', '')} {axis.attrs.get('long_name', '')}".lower()
    named = str(axis.name).lower() in _TERRAIN_NAMES or any(
        word in words for word in ("ocean_s_", "sigma", "s-coordinate")
    )
    return named or (not is_length and (levels.min() < 0 or len(levels) > 1))


def _top_share(shares: Floats, name: str, field: str, path: str, notes: list[str]) -> int:
    top = shares.min()
    whole_column = len(shares) > 1 and np.isclose(2 * top * len(shares), 1, atol=0.01)
    if top > _DEEPEST_SURFACE_SHARE and not whole_column:
        raise InputError(
            f"{path}: the levels of '{field}' follow the sea floor, and the highest on '{name}' is {top:.0%} of "
            "the way down to it, which is not the surface. Download the top level, whose value is nearest to 0."
        )
    notes.append(f"The levels of '{name}' follow the sea floor. The top one was taken as SST.")
    return int(shares.argmin())
