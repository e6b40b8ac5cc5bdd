"""Reading chosen cells of a file, and finding their unit. Workers import this, so it stays light."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import netCDF4
import numpy as np

from lsdcore.common.arrays import Floats, Ints
from lsdcore.common.errors import InputError, listing
from lsdcore.sst.chunks import from_single_chunk
from lsdcore.sst.packing import unpack

QUALITY = "quality_level"  # its name in every GHRSST product
MOST_VALUES = 2_000_000  # read at once
TO_CELSIUS = {"C": (0.0, 1.0), "K": (273.15, 1.0), "F": (32.0, 1.8)}  # °C = (value - first) / second
_UNIT_WORDS = {
    **dict.fromkeys(("c", "celsius", "celcius", "centigrade"), "C"),
    **dict.fromkeys(("k", "kelvin", "kelvins"), "K"),
    **dict.fromkeys(("f", "fahrenheit"), "F"),
}


@dataclass(frozen=True)
class Layout:
    """Names in a file. `fixed` axes are read at one index, and `merged` ones are combined.

    `time` is None if only global attributes date the file. A file of one row, column or cell may lack the
    dimensions `row_dim` and `column_dim`. `labels` are the variables that decided the `fixed` indices.
    """

    variable: str
    lon: str
    lat: str
    time: str | None
    time_dim: str | None
    row_dim: str
    column_dim: str
    fixed: dict[str, int]
    merged: tuple[str, ...]
    labels: tuple[str, ...]
    quality: str | None

    def fingerprint(self, file: netCDF4.Dataset) -> str | None:
        """Equal for two files only if the same cells and units apply to both."""
        axes = [self.lon, self.lat, *self.labels]
        if not {self.variable, self.time or self.variable, *axes} <= file.variables.keys():
            return None
        field = file.variables[self.variable]
        shape = [(d, n) for d, n in zip(field.dimensions, field.shape, strict=True) if d != self.time_dim]
        labels = [getattr(field, name, None) for name in ("units", "long_name", "standard_name")]
        # A single level, or a quality level, can be in one file and not the next.
        others = sorted(name for name, v in file.variables.items() if name == QUALITY or not v.ndim)
        digest = hashlib.sha256(repr((field.dimensions, shape, labels, others)).encode())
        for name in axes:
            values = np.asarray(file.variables[name][...])
            digest.update(repr(values.tolist()).encode() if values.dtype == object else values.tobytes())
        return digest.hexdigest()


def stated_unit(field: netCDF4.Variable, path: str) -> str | None:
    """C, K or F from a variable's `units`, or None if it states none. Any other unit is refused."""
    text = str(getattr(field, "units", "")).strip("\0 ")
    word = re.sub(r"degrees?|deg|scale|[\s_.°º-]", "", text.lower())
    if word in ("", "none", "unknown"):
        return None
    if word not in _UNIT_WORDS:
        raise InputError(
            f"{path}: '{field.name}' is in '{text}', which is not a temperature. Choose another with "
            "--variable, or state its units with --units C or --units K."
        )
    return _UNIT_WORDS[word]


def inferred_unit(values: Floats, name: str, path: str) -> str:
    """The unit of unlabelled values, if only one reading of them is possible."""
    seen = values[np.isfinite(values) & (np.abs(values) < 900) & (values != 0)]
    if seen.size and seen.min() > 265 and seen.max() < 320:
        return "K"
    # Anomalies stay under 10, and seawater in Fahrenheit stays over 28.
    if seen.size and -3 < seen.min() < 27 and 10 < seen.max() < 45:
        return "C"
    span = f"from {seen.min():g} to {seen.max():g}" if seen.size else "all missing"
    raise InputError(
        f"{path}: '{name}' has no units, and its values ({span}) leave them in doubt. If it is SST and not an "
        "anomaly, state them with --units C, K or F."
    )


def read_cells(file: netCDF4.Dataset, layout: Layout, rows: Ints, columns: Ints, steps: slice) -> Floats:
    """Unpacked values of the given cells, as (time, cell)."""
    field = file.variables[layout.variable]
    attrs, dims = field.__dict__, field.dimensions
    if time_steps(file, layout) == 1 and not layout.merged and {layout.row_dim, layout.column_dim} <= {*dims}:
        at: dict[str, Any] = {**layout.fixed, layout.row_dim: rows, layout.column_dim: columns}
        quick = from_single_chunk(field, np.ravel_multi_index([at.get(dim, 0) for dim in dims], field.shape))
        if quick is not None:
            return unpack(quick, attrs)[None]
    kept = [dim for dim in dims if dim not in layout.fixed]
    wanted = (*layout.merged, layout.time_dim, layout.row_dim, layout.column_dim)
    order = [kept.index(dim) for dim in wanted if dim in kept]
    count = len(range(*steps.indices(time_steps(file, layout))))
    values = np.empty((count, len(rows)))
    for members in _windows(rows, columns, MOST_VALUES // max(count, 1)):
        r, c = rows[members], columns[members]
        index: dict[Any, Any] = {**layout.fixed, layout.time_dim: steps}
        index |= {layout.row_dim: slice(r.min(), r.max() + 1), layout.column_dim: slice(c.min(), c.max() + 1)}
        block = np.asarray(field[tuple(index.get(dim, slice(None)) for dim in dims)]).transpose(order)
        block = block.reshape(-1, count, np.ptp(r) + 1, np.ptp(c) + 1)
        versions = unpack(block[..., r - r.min(), c - c.min()], attrs)
        values[:, members] = _merged(versions, layout, file)
    return values


def time_steps(file: netCDF4.Dataset, layout: Layout) -> int:
    """The length of a file's time axis, or 1 if it has none."""
    return len(file.dimensions[layout.time_dim]) if layout.time_dim else 1


def window_size(rows: Ints, columns: Ints) -> int:
    """The number of cells in the smallest rectangle that holds all of these."""
    return int((np.ptp(rows) + 1) * (np.ptp(columns) + 1))


def _windows(rows: Ints, columns: Ints, most: int) -> Iterator[Ints]:
    """Groups of cells, each small enough to read as one rectangle."""
    pending = [np.arange(len(rows))]
    while pending:
        members = pending.pop()
        r, c = rows[members], columns[members]
        if window_size(r, c) <= max(1, min(most, 20_000 + 4 * len(members))):
            yield members
        else:
            along = r if np.ptp(r) > np.ptp(c) else c
            lower = along <= (along.min() + along.max()) // 2
            pending += [members[lower], members[~lower]]


def _merged(versions: Floats, layout: Layout, file: netCDF4.Dataset) -> Floats:
    if len(versions) == 1:
        return versions[0]
    highest = np.fmax.reduce(versions)
    if np.any(highest - np.fmin.reduce(versions) > 1e-3):
        axis = layout.merged[0]
        labels = file.variables[axis][:] if axis in file.variables else range(len(file.dimensions[axis]))
        raise InputError(
            f"{file.filepath()}: '{layout.variable}' has different values along the extra axis "
            f"'{listing(layout.merged)}' ({listing(labels)}). Choose one with --select {axis}=VALUE."
        )
    return highest
