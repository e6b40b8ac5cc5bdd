"""The outlines of a curvilinear grid's cells, worked out on the unit sphere so that no meridian is special.

Neither centres nor corners are trusted. Models leave placeholders where they skip land, and corners that were
averaged across a seam lie on the far side of the world.
"""

import numpy as np
from scipy.ndimage import distance_transform_edt

from lsdcore.common.arrays import Bools, Floats, Ints

_JUMP = 3.0  # a step this many times as long as the next is a break in the grid
_CORNERS = ((-1, -1), (-1, 1), (1, 1), (1, -1))  # towards (row, column), in order around a cell


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    """Points on the unit sphere, (..., 3), from degrees."""
    x, y = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)], axis=-1)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _placeholders(lon: Floats, lat: Floats) -> Bools:
    """Positions off the globe, or shared by neighbours or by more cells than a seam's two copies."""
    off = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 720))
    position = np.where(off, 999, lon + 1j * lat)
    _, which, copies = np.unique(position.ravel(), return_inverse=True, return_counts=True)
    shared = (copies[which] > 2).reshape(lon.shape)
    for flags, at in ((shared, position), (shared.T, position.T)):
        same = at[1:] == at[:-1]
        flags[1:] |= same
        flags[:-1] |= same
    return off | shared


def _links(points: Floats, axis: int) -> Floats:
    """The distance from each centre to the next along `axis`, or NaN where the grid breaks or ends."""
    lengths = np.moveaxis(_length(np.diff(points, axis=axis, append=np.nan)), axis, 0)
    beside = np.fmin(np.roll(lengths, 1, axis=0), np.roll(lengths, -1, axis=0))
    known = lengths[np.isfinite(lengths)]
    # A link with no other in line is held to the grid's usual one, loosely, as grids may be stretched.
    beside[np.isnan(beside)] = _JUMP * np.median(known) if known.size else np.nan
    return np.moveaxis(np.where(lengths <= _JUMP * beside, lengths, np.nan), 0, axis)


class Mesh:
    """Which centres of a curvilinear grid are real, and which are neighbours. Arrays are (row, column)."""

    def __init__(self, lon: Floats, lat: Floats, bounds: Floats | None) -> None:
        """`bounds` are the file's corners, as (lon and lat, row, column, corner)."""
        self.bounds = bounds
        self.real = ~_placeholders(lon, lat)
        self.points = unit_vectors(np.where(self.real, lon, np.nan), np.where(self.real, lat, np.nan))
        links = [_links(self.points, axis) for axis in (0, 1)]
        self.ahead = [np.isfinite(link) for link in links]
        linked = [ahead | np.roll(ahead, 1, axis) for axis, ahead in enumerate(self.ahead)]
        # A centre whose every real neighbour is a jump away is a lone placeholder.
        beside_real = np.pad(self.real, 1)
        beside_real = (
            beside_real[:-2, 1:-1] | beside_real[2:, 1:-1] | beside_real[1:-1, :-2] | beside_real[1:-1, 2:]
        )
        self.real &= linked[0] | linked[1] | ~beside_real
        self.reach = float(np.degrees(max(np.nanmax(link, initial=0) for link in links)))
        # For each axis, the nearest cell that has a link ahead: it lends its step to cells that have none.
        self._lender = [
            distance_transform_edt(~ahead, return_distances=False, return_indices=True)
            if ahead.any()
            else None
            for ahead in self.ahead
        ]

    def corners(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats, Bools]:
        """Longitudes and latitudes, (cell, corner), and the cells whose corners in the file were set aside."""
        centre = self.points[rows, columns][:, None]
        corners = np.stack([self._corner(rows, columns, *towards) for towards in _CORNERS], axis=1)
        corners /= _length(corners)[..., None]
        x, y, z = np.moveaxis(corners, -1, 0)
        lon, lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
        if self.bounds is None:
            return lon, lat, np.zeros(len(rows), dtype=bool)
        given_lon, given_lat = self.bounds[:, rows, columns]
        given = unit_vectors(given_lon, given_lat) - centre
        radius = _length(corners - centre).max(axis=1)
        sized = np.abs(_length(given).max(axis=1) / radius - 1) <= 0.6
        centred = _length(given.mean(axis=1)) <= 0.3 * radius
        sound = (sized & centred & (np.abs(given_lat) <= 90).all(axis=1))[:, None]
        return np.where(sound, given_lon, lon), np.where(sound, given_lat, lat), ~sound[:, 0]

    def _corner(self, rows: Ints, columns: Ints, down: int, across: int) -> Floats:
        """The mean of the four centres around a corner. An absent one is put where the others point to."""
        centre = self.points[rows, columns]
        first, second = self._step(rows, columns, 0, down), self._step(rows, columns, 1, across)
        if self._lender[0] is None:  # a single row or column has square cells
            first = np.cross(centre, second) * down * across
        elif self._lender[1] is None:
            second = np.cross(centre, first) * down * across
        height, width = self.real.shape
        diagonal = self.points[(rows + down) % height, (columns + across) % width] - centre
        fits = _length(diagonal - first - second) < 0.5 * np.fmin(_length(first), _length(second))
        return centre + (first + second + np.where(fits[:, None], diagonal, first + second)) / 4

    def _step(self, rows: Ints, columns: Ints, axis: int, sign: int) -> Floats:
        """The vector to the next centre in one direction: by that link, the opposite one, or the nearest."""
        lender = self._lender[axis]
        if lender is None:
            return np.full((len(rows), 3), np.nan)
        one = np.eye(2, dtype=int)[axis][:, None]
        here = np.stack([rows, columns])
        start = lender[:, rows, columns]
        for link in (here - one, here) if sign > 0 else (here, here - one):
            start = np.where(self.ahead[axis][tuple(link)], link, start)
        return sign * (self.points[tuple(start + one)] - self.points[tuple(start)])
