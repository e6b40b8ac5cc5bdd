"""The geometry of a grid's cells, whether its axes are straight or curved."""

import re

import numpy as np
import xarray as xr

from lsdcore.common.arrays import Floats, Ints
from lsdcore.sst.curved import Mesh, unit_vectors
from lsdcore.sst.packing import numbers, unpack
from lsdcore.sst.values import Layout

EARTH_RADIUS_KM = 6371.0
BAD_CORNERS = "Some cell bounds in the SST grid do not fit their centres, and were redrawn from the centres."
_LONE_CELL_DEGREES = 2.0  # ERSST's, the coarsest of the usual products


def wrapped(degrees: Floats) -> Floats:
    """The same angles, from -180 up to 180."""
    return (degrees + 180) % 360 - 180


def distance_km(lon: Floats, lat: Floats, to_lon: float, to_lat: float) -> Floats:
    """The great-circle distance, 2 R asin(chord / 2), where the chord is on a unit sphere. Inputs are degrees."""
    chord = np.linalg.norm(unit_vectors(lon, lat) - unit_vectors(np.array(to_lon), np.array(to_lat)), axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


class Grid:
    """Cells are numbered along each row in turn. Nothing the size of a straight grid is ever built."""

    def __init__(self, dataset: xr.Dataset, layout: Layout) -> None:
        plane = (layout.row_dim, layout.column_dim)
        self.shape = tuple(dataset.sizes.get(dim, 1) for dim in plane)
        axes = [
            dataset[name].transpose(*plane, ..., missing_dims="ignore") for name in (layout.lon, layout.lat)
        ]
        self.lon, self.lat = (np.atleast_1d(unpack(axis.values, axis.attrs)) for axis in axes)
        lon_bounds, lat_bounds = (_bounds(dataset, axis) for axis in axes)
        self.notes: list[str] = []
        self.mesh: Mesh | None = None
        if self.lon.ndim == 2 and self.lon.size > 1:
            given = None if lon_bounds is None or lat_bounds is None else np.stack([lon_bounds, lat_bounds])
            self.mesh = Mesh(self.lon, self.lat, given)
            self.lon, self.lat = (np.where(self.mesh.real, axis, np.nan) for axis in (self.lon, self.lat))
            self.reach = self.mesh.reach
            if unplaced := int((~self.mesh.real).sum()):
                self.notes.append(
                    f"The SST grid has no real position for {unplaced} of its cells, left unused."
                )
            return
        self.lon, self.lat = self.lon.ravel(), self.lat.ravel()
        lon_edges = self._edges(self.lon, lon_bounds, _stated_width(dataset, layout, "lon"), self.lat)
        lat_edges = self._edges(self.lat, lat_bounds, _stated_width(dataset, layout, "lat"), self.lon)
        self._lon_corners = lon_edges[:, [0, 1, 1, 0]]
        self._lat_corners = np.clip(lat_edges, -90, 90)[:, [0, 0, 1, 1]]
        self.reach = float(max(np.nanmax(np.diff(edges)) for edges in (lon_edges, lat_edges)))

    def _edges(self, centres: Floats, bounds: Floats | None, stated: float | None, other: Floats) -> Floats:
        """(cell, low and high) on a straight axis: the file's bounds, where they fit their centres."""
        lone = len(centres) == 1
        width = stated or (
            np.median(np.abs(wrapped(np.diff(other)))) if len(other) > 1 else _LONE_CELL_DEGREES
        )
        edges = _halfway(centres, float(width))
        if bounds is None:
            if lone and not stated:
                self.notes.append(
                    f"The SST grid is one cell across, of no stated size: {width:g}° was assumed."
                )
            return edges
        offsets = wrapped(bounds.reshape(len(centres), -1) - centres[:, None])
        low, high = offsets.min(axis=1), offsets.max(axis=1)
        sound = (
            (low <= 1e-4) & (high >= -1e-4) & (high > low) & (lone | (high - low <= 2 * np.diff(edges)[:, 0]))
        )
        if not sound.all():
            self.notes.append(BAD_CORNERS)
        return np.where(sound[:, None], centres[:, None] + np.column_stack([low, high]), edges)

    def split(self, cells: Ints) -> tuple[Ints, Ints]:
        return np.divmod(cells, self.shape[1])

    def near(self, bounds: tuple[float, ...], margin: float = 0.0, stride: int = 1) -> Ints:
        """Every cell that may come within `margin` degrees of latitude of (west, south, east, north)."""
        west, south, east, north = bounds
        pad = margin + 2 * self.reach
        poleward = np.radians(min(89.9, max(abs(south), abs(north)) + pad))
        by_lon = np.abs(wrapped(self.lon - (west + east) / 2)) <= (east - west) / 2 + pad / np.cos(poleward)
        by_lat = (self.lat >= south - pad) & (self.lat <= north + pad)
        if self.mesh:
            rows, columns = np.nonzero((by_lon & by_lat)[::stride, ::stride])
        else:
            rows, columns = np.ix_(np.flatnonzero(by_lat[::stride]), np.flatnonzero(by_lon[::stride]))
        return (stride * (rows * self.shape[1] + columns)).ravel()

    def distinct(self, cells: Ints) -> Ints:
        """Without the copies that some grids keep on both sides of their seam."""
        lon, lat = self.centres(cells)
        position = np.round(lon, 4) % 360 + 1j * np.round(lat, 4)  # one number, for np.unique
        _, first = np.unique(position, return_index=True)
        return cells[np.sort(first)]

    def centres(self, cells: Ints) -> tuple[Floats, Floats]:
        lon, lat = self._at(cells, self.lon, self.lat)
        return lon % 360, lat

    def corners(self, cells: Ints) -> Floats:
        """(cell, corner, lon and lat), continuous about each cell's centre."""
        centre = self.centres(cells)[0][:, None]
        if self.mesh:
            lon, lat, redrawn = self.mesh.corners(*self.split(cells))
            if redrawn.any() and BAD_CORNERS not in self.notes:
                self.notes.append(BAD_CORNERS)
        else:
            lon, lat = self._at(cells, self._lon_corners, self._lat_corners)
        return np.stack([centre + wrapped(lon - centre), lat], axis=-1)

    def _at(self, cells: Ints, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        rows, columns = self.split(cells)
        return (lon[rows, columns], lat[rows, columns]) if self.mesh else (lon[columns], lat[rows])


def _bounds(dataset: xr.Dataset, axis: xr.DataArray) -> Floats | None:
    name = axis.attrs.get("bounds")
    if name not in dataset.variables or not set(axis.dims) < set(dataset[name].dims):
        return None
    bounds = unpack(dataset[name].transpose(*axis.dims, ...).values, dataset[name].attrs)
    return bounds if bounds.shape == (*axis.shape, max(2, 2 * axis.ndim)) else None


def _stated_width(dataset: xr.Dataset, layout: Layout, axis: str) -> float | None:
    """A cell's size in degrees, along "lon" or "lat", as ACDD, Copernicus Marine or ERA5 attributes give it."""
    grib = f"GRIB_{'i' if axis == 'lon' else 'j'}DirectionIncrementInDegrees"
    for text in (
        dataset[getattr(layout, axis)].attrs.get("step"),
        dataset[layout.variable].attrs.get(grib),
        dataset.attrs.get(f"geospatial_{axis}_resolution"),
    ):
        found = numbers(text)
        if len(found) == 1 and 0 < abs(found[0]) <= 10 and not re.search(r"km|met|min|sec", str(text)):
            return abs(found[0])
    return None


def _halfway(centres: Floats, lone_width: float) -> Floats:
    """Cells meet half-way between their centres. A gap in the axis does not stretch its neighbours."""
    gaps = wrapped(np.diff(centres)) if len(centres) > 1 else np.array([lone_width])
    gaps = np.pad(gaps, 1, mode="edge")[: len(centres) + 1]
    before, after = gaps[:-1], gaps[1:]
    back = np.where(np.abs(before) > 1.9 * np.abs(after), after, before) / 2
    forward = np.where(np.abs(after) > 1.9 * np.abs(before), before, after) / 2
    return np.sort(np.column_stack([centres - back, centres + forward]))
