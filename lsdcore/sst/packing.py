"""From stored numbers to values: fill, sign, scale and valid range, as CF gives them and as files bend them."""

import re
from typing import Any

import netCDF4
import numpy as np

from lsdcore.common.arrays import Floats

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_OCEAN_C = (-2.0, 35.0)
_NARROWEST_RANGE_C = 5.0


def numbers(attribute: Any) -> list[float]:
    """The numbers in an attribute, which may be text such as "-9999.f" or Fortran's "1.d20"."""
    if isinstance(attribute, np.number):
        return [float(str(attribute))]  # through str, a float32 0.01 becomes the 0.01 that its writer meant
    text = " ".join(map(str, np.ravel(attribute))).lower()
    return [float(number) for number in _NUMBER.findall(re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text))]


def scale_and_offset(attrs: dict[str, Any]) -> tuple[float, float]:
    """value = stored * scale + offset."""
    scale, offset = (numbers(attrs[name]) if name in attrs else [] for name in ("scale_factor", "add_offset"))
    return scale[0] if scale else 1.0, offset[0] if offset else 0.0


def _meant_type(dtype: np.dtype, attrs: dict[str, Any]) -> np.dtype:
    """Classic files have no unsigned integers, so they mark signed ones with `_Unsigned`."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned", "")).strip().lower())
    return np.dtype(f"{kind}{dtype.itemsize}") if kind and dtype.kind in "iu" else dtype


def _as_meant(number: float, dtype: np.dtype, meant: np.dtype) -> float:
    """An attribute in the stored type, under the sign that its variable is meant to have."""
    if meant.kind == dtype.kind or not np.iinfo(dtype).min <= number <= np.iinfo(dtype).max:
        return number
    return float(np.array(number).astype(dtype).astype(meant))


def unpack(stored: Any, attrs: dict[str, Any]) -> Floats:
    """Stored numbers as values, with NaN for fill. The valid range is left to `valid_range`."""
    raw = np.asarray(stored)
    dtype, meant = raw.dtype, _meant_type(raw.dtype, attrs)
    fills = [n for name in ("_FillValue", "missing_value") if name in attrs for n in numbers(attrs[name])]
    if "_FillValue" not in attrs and dtype.itemsize > 1:  # bytes have no default fill
        fills.append(float(netCDF4.default_fillvals[dtype.str[1:]]))
    scale, offset = scale_and_offset(attrs)
    exact = raw.astype(meant).astype(float)
    values = exact * scale + offset
    missing = np.zeros(raw.shape, dtype=bool)
    with np.errstate(over="ignore"):
        for fill in fills:
            if dtype.kind == "f":  # the attribute may have another precision than the data
                missing |= (exact == fill) | (exact == float(np.float32(fill)))
            elif fill.is_integer():
                missing |= exact == _as_meant(fill, dtype, meant)
            else:  # no integer can equal it, so it is in unpacked units
                missing |= np.abs(values - fill) < abs(scale) / 2
    return np.where(missing, np.nan, values)


def valid_range(
    attrs: dict[str, Any], dtype: np.dtype, zero: float, degree: float
) -> tuple[float, float] | None:
    """The lowest and highest valid SST in °C, where °C = (value - zero) / degree. None if they are absurd.

    CF puts the limits in stored units, but many packed products give them unpacked, and a file whose unit was
    converted often keeps the old ones. The likelier reading is taken, of those that leave room for an ocean.
    """
    names = [name for name in ("valid_range", "valid_min", "valid_max") if name in attrs]
    given = {name: numbers(attrs[name]) for name in names}
    limits = given.get("valid_range", [])
    if len(limits) != 2:
        limits = [(given.get("valid_min") or [-np.inf])[0], (given.get("valid_max") or [np.inf])[0]]
    if not names:
        return -np.inf, np.inf
    scale, offset = scale_and_offset(attrs)
    meant = _meant_type(dtype, attrs)
    if_stored = sorted((_as_meant(n, dtype, meant) * scale + offset - zero) / degree for n in limits)
    if_unpacked = sorted((n - zero) / degree for n in limits)
    of_stored_type = (np.asarray(attrs[names[0]]).dtype.kind in "iu") == (dtype.kind in "iu")
    like_temperatures = all(abs(n) <= 110 or np.isinf(n) for n in if_unpacked)
    readings = (
        [if_unpacked, if_stored] if like_temperatures and not of_stored_type else [if_stored, if_unpacked]
    )
    for low, high in readings:
        if min(high, _OCEAN_C[1]) - max(low, _OCEAN_C[0]) >= _NARROWEST_RANGE_C:
            return low, high
    return None
