"""Which cells stand for a stock, and with what weights."""

from dataclasses import dataclass

import numpy as np
import shapely

from lsdcore.common.arrays import Bools, Floats, Ints
from lsdcore.common.errors import InputError
from lsdcore.sst.grid import Grid, distance_km, wrapped
from lsdcore.sst.places import Place, around_the_world

_EDGE_DEGREES = 1e-4  # a little over the precision of a float32 longitude
_TIE_KM = 0.01
_KM_PER_DEGREE = 111.0


@dataclass(frozen=True)
class Candidates:
    """The cells that could serve a place. The sea cells of the lowest rank are the ones used.

    All of an area's cells have rank 0. So have those that hold a point; the rest rank by distance.
    """

    place: Place
    cells: Ints
    weight: Floats
    rank: Floats
    notes: list[str]

    def chosen(self, sea: Bools) -> Bools:
        return sea & (self.rank <= self.rank[sea].min(initial=np.inf) + _TIE_KM)

    def rivals(self, sea: Bools) -> Bools:
        """The chosen cells, and those that would join or replace them if they proved to be sea."""
        return self.rank <= self.rank[sea].min(initial=np.inf) + _TIE_KM


def candidates(grid: Grid, place: Place, max_distance_km: float, path: str) -> Candidates:
    """The cells within reach of a point, or those that an area overlaps, weighted by the overlap."""
    is_point = isinstance(place.shape, shapely.Point)
    cells = grid.distinct(grid.near(place.shape.bounds))
    outlines = shapely.convex_hull(shapely.multipoints(grid.corners(cells)))
    target = around_the_world(place.shape)
    shapely.prepare(target)
    touched = (
        shapely.dwithin(target, outlines, _EDGE_DEGREES) if is_point else shapely.intersects(target, outlines)
    )
    cells, outlines = cells[touched], outlines[touched]
    if is_point and (cells.size or _in_a_hole(grid, place.shape, max_distance_km)):
        nearby = grid.near(place.shape.bounds, max_distance_km / _KM_PER_DEGREE)
        around = grid.distinct(np.append(cells, nearby))
        distance = distance_km(*grid.centres(around), place.shape.x, place.shape.y)
        rank = np.where(np.isin(around, cells), 0.0, distance)
        close = rank <= max_distance_km
        notes = []
        if grid.shape == (1, 1) and distance[0] >= 1:
            notes.append(
                f"{place.stock}: the file's only cell is centred {distance[0]:.0f} km from its point."
            )
        return Candidates(place, around[close], np.ones(close.sum()), rank[close], notes)

    cut = ~shapely.contains_properly(target, outlines)
    outlines[cut] = shapely.intersection(outlines[cut], target)
    area = _area_on_sphere(outlines)
    if not np.any(area > 0):
        raise InputError(
            f"{place.source}: {place.stock} is outside the grid of {path}, which spans longitudes "
            f"{np.nanmin(grid.lon):g} to {np.nanmax(grid.lon):g} and latitudes {np.nanmin(grid.lat):g} to "
            f"{np.nanmax(grid.lat):g}. Check its position (south is negative), or download a wider area."
        )
    share = area.sum() / _area_on_sphere(shapely.segmentize(place.shape, 0.5))
    notes = [f"{place.stock}: only {share:.0%} of its area is inside the SST grid."] if share < 0.99 else []
    real = area > 1e-6 * area.max()
    return Candidates(place, cells[real], area[real], np.zeros(real.sum()), notes)


def _in_a_hole(grid: Grid, point: shapely.Point, max_distance_km: float) -> bool:
    """Whether a point lies amid the grid, on land that a model gave no positions."""
    if grid.mesh is None or grid.mesh.real.all():
        return False
    lon, lat = grid.centres(grid.near(point.bounds, 4 * max_distance_km / _KM_PER_DEGREE))
    around = shapely.multipoints(np.column_stack([point.x + wrapped(lon - point.x), lat]))
    return bool(around.convex_hull.contains(point))


def _area_on_sphere(shapes: np.ndarray) -> Floats:
    """Longitude against the sine of latitude is an equal-area projection."""
    return shapely.area(
        shapely.transform(shapes, lambda p: np.column_stack([p[:, 0], np.sin(np.radians(p[:, 1]))]))
    )


def explain(grid: Grid, found: Candidates, sea: Bools, max_distance_km: float, path: str) -> list[str]:
    """Notes on a place's final choice of cells. It is an error to have none."""
    place, chosen = found.place, found.chosen(sea)
    if not chosen.any():
        problem = "covers no sea cell"
        if isinstance(place.shape, shapely.Point):
            problem = f"has no sea cell within {max_distance_km:g} km (--max-distance-km)"
        raise InputError(
            f"{place.source}: {place.stock} {problem} in {path}. Check its position, and the file's units."
        )
    if (distance := found.rank[chosen].min()) == 0:
        return found.notes
    lon, lat = grid.centres(found.cells[chosen])
    lon = place.shape.x + wrapped(lon - place.shape.x)
    cells = " and ".join(f"lon {x:g}, lat {y:g}" for x, y in zip(lon, lat, strict=True))
    return [
        f"{place.stock}: its point is on land in this grid. "
        f"The nearest sea cell is used: {cells}, {distance:.0f} km away."
    ]
