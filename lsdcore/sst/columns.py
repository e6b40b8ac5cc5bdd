"""The columns of tables that give a stock's SST or its position."""

from lsdcore.tables import Column
from lsdcore.tables.schema import paired, spellings

STOCK = Column(
    "stock",
    "the stock's name",
    "text",
    required=False,
    synonyms=spellings("qma, fishstock, stock name, stock code, stock id, quota management area"),
    assumed=spellings("area, fishery, region, zone, fma, management area"),
)
YEAR = Column(
    "year",
    "the fishing year, such as 1992",
    "year",
    synonyms=("fishing year", "fish year", "fyear", "fy", "yr", "fishing yr"),
    assumed=("season", "fishing season"),
)
SST_C = Column(
    "sst_c",
    "the year's mean SST in °C",
    blanks=True,
    at_least=-10,
    at_most=45,
    advice="Give SST in °C, and leave the cell empty for a year with none.",
    quantity="temperature",
    synonyms=("sst", "mean sst", "annual sst", "sea surface temperature", "temperature", "temp"),
)


def _longitude(name: str, meaning: str, *synonyms: str) -> Column:
    return Column(
        name,
        f"{meaning} in degrees east",
        required=False,
        blanks=True,
        at_least=-360,
        at_most=360,
        advice="A longitude is from -360 to 360.",
        synonyms=synonyms,
        quantity="longitude",
    )


def _latitude(name: str, meaning: str, *synonyms: str) -> Column:
    return Column(
        name,
        f"{meaning} in degrees north",
        required=False,
        blanks=True,
        at_least=-90,
        at_most=90,
        advice="A latitude is from -90 to 90. Check that it is not a longitude.",
        synonyms=synonyms,
        quantity="latitude",
    )


_LON = ("lon", "long", "longitude")
_LAT = ("lat", "latitude")
PLACE = (
    _longitude("lon", "the longitude", *_LON, "lng"),
    _latitude("lat", "the latitude", *_LAT),
    _longitude("lon_min", "the box's western edge", "west", *paired(_LON, ("min",))),
    _longitude("lon_max", "the box's eastern edge", "east", *paired(_LON, ("max",))),
    _latitude("lat_min", "the box's southern edge", "south", *paired(_LAT, ("min",))),
    _latitude("lat_max", "the box's northern edge", "north", *paired(_LAT, ("max",))),
    Column(
        "polygon", "the path of a GeoJSON file", "text", required=False, blanks=True, synonyms=("geojson",)
    ),
)
