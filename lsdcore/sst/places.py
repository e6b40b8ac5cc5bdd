"""Where each stock is: a point, a box or a GeoJSON polygon."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate
from shapely.geometry import shape

from lsdcore.common.errors import InputError, listing, raise_faults
from lsdcore.common.names import name_key
from lsdcore.storage.provenance import file_hash
from lsdcore.tables import Schema, Source, Table, TableOptions, read_table

_BOX = ["lon_min", "lat_min", "lon_max", "lat_max"]
_NAME_PROPERTIES = ("stock", "fishstock", "qma", "name", "id")


@dataclass(frozen=True)
class Place:
    """`shape` is continuous in longitude, so it may run past 180. `source` says where it was given."""

    stock: str
    shape: shapely.Geometry
    source: str


def read_places(
    source: Source, schema: Schema, options: TableOptions | None = None, only: Collection[str] | None = None
) -> tuple[list[Place], list[dict[str, str]], list[str]]:
    """The places, a record of each GeoJSON file, and notes. `only` holds the keys of the stocks wanted."""
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in (".geojson", ".json"):
        named = _features(Path(source))
        if None in named:
            raise InputError(f"{source}: a feature has no name. Give each the property 'stock'.")
        return [Place(str(name), shapely.union_all(s), str(source)) for name, s in named.items()], [], []
    table = read_table(source, schema, options)
    folder = Path() if isinstance(source, pd.DataFrame) else Path(source).parent
    places: list[Place] = []
    files: dict[Path, None] = {}
    faults: list[str] = []
    for label, row in table.frame.iterrows():
        name = str(row.get("stock", "stock"))
        given = row.dropna()
        if only is not None and "stock" in row and name_key(name) not in only:
            continue
        try:
            if given.get("polygon"):
                file = folder / given["polygon"]
                geometry, files[file] = _polygon(file, name), None
            else:
                geometry = _box_or_point(given, table, label)
            places.append(Place(name, geometry, f"{table.name}, row {label}"))
        except InputError as error:
            faults += error.faults
    raise_faults(faults)
    return places, [{"role": "polygon", "name": str(f), "sha256": file_hash(f)} for f in files], table.notes


def _box_or_point(given: pd.Series, table: Table, label: Any) -> shapely.Geometry:
    needed = _BOX if given.index.isin(_BOX).any() else ["lon", "lat"]
    if lacking := [name for name in needed if name not in given]:
        raise InputError(
            f"{table.place(label, lacking[0])}: the stock has no complete position. Give it lon and lat; or "
            "lon_min, lon_max, lat_min and lat_max; or a GeoJSON file under polygon."
        )
    if needed != _BOX:
        return shapely.Point(given["lon"], given["lat"])
    west, south, east, north = given[_BOX]
    if east < west and east + 360 - west <= 180:
        east += 360
    if east <= west or north == south:
        raise InputError(
            f"{table.place(label, 'lon_min')}: the box is empty or runs more than half-way round the world. "
            "lon_min is its western edge; across the 180th meridian write 175 and -175, or 175 and 185."
        )
    return shapely.box(west, min(south, north), east, max(south, north))


def _polygon(file: Path, stock: str) -> shapely.Geometry:
    named = _features(file)
    own = [shapes for name, shapes in named.items() if name is not None and name_key(name) == name_key(stock)]
    if not own and len(named) > 1:
        raise InputError(
            f"{file} has no feature named {stock}, only {listing(named)}. Set its 'stock' property."
        )
    return shapely.union_all([part for shapes in own or named.values() for part in shapes])


def _features(file: Path) -> dict[str | None, list[shapely.Geometry]]:
    named: dict[str | None, list[shapely.Geometry]] = {}
    try:
        content = json.loads(file.read_bytes())
        for feature in content.get("features", [content]):
            properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
            name = next((str(properties[key]) for key in _NAME_PROPERTIES if properties.get(key)), None)
            named.setdefault(name, []).append(_continuous(shape(feature.get("geometry", feature))))
        if not named:
            raise ValueError("it has no features")
    except (OSError, ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{file} cannot be used: {error}. Give GeoJSON polygons in longitude and latitude."
        ) from None
    return named


def _continuous(geometry: shapely.Geometry) -> shapely.Geometry:
    """An edge that jumps more than 180 degrees crosses the meridian, unless it spans the whole globe."""
    if geometry.is_empty or np.any(np.abs(geometry.bounds) > (360, 90, 360, 90)):
        raise ValueError("its coordinates are not degrees, with longitude first")
    if isinstance(geometry, shapely.Point):
        return geometry

    def unwrapped(ring: shapely.LinearRing) -> shapely.Polygon:
        lon, lat = shapely.get_coordinates(ring).T
        jumps = np.abs(np.diff(lon))
        if np.any((jumps > 180) & (jumps != 360)):
            lon = np.unwrap(lon, period=360)
        polygon = shapely.Polygon(np.column_stack([lon, lat]))
        if not polygon.is_valid:
            raise ValueError(shapely.is_valid_reason(polygon))
        return polygon

    parts = []
    for part in shapely.get_parts(geometry):
        if not isinstance(part, shapely.Polygon):
            raise ValueError(f"it holds a {part.geom_type}")
        holes = [around_the_world(unwrapped(ring)) for ring in part.interiors]
        parts.append(
            unwrapped(part.exterior).difference(shapely.union_all(holes))
            if holes
            else unwrapped(part.exterior)
        )
    return shapely.union_all(parts)


def around_the_world(geometry: shapely.Geometry) -> shapely.Geometry:
    """A shape repeated every 360 degrees, so that it meets cells in any longitude convention."""
    return shapely.union_all([translate(geometry, 360 * turn) for turn in range(-2, 3)])
