"""Time stamps, however a file writes them, as days since 2000 in the file's calendar."""

import re
from datetime import datetime
from functools import lru_cache

import cftime
import netCDF4
import numpy as np

from lsdcore.common.arrays import Floats

EPOCH = "days since 2000-01-01"
COVERAGE = (
    ("time_coverage_start", "time_coverage_end"),
    ("start_date", "stop_date"),
    ("start_time", "stop_time"),
)
_ZONED = re.compile(
    r"(?P<clock>.* since +-?\d+-\d+-\d+(?:[ T]+\d+(?::\d+){0,2}(?:\.\d*)?)?)"
    r" *(?P<name>[A-Za-z]*) *(?:(?P<sign>[-+]?)(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)


@lru_cache(maxsize=64)
def split_zone(units: str) -> tuple[str, float]:
    """CF units without their time zone, and the days by which that zone is ahead of UTC."""
    found = _ZONED.fullmatch(units)
    if found is None:
        return units, 0.0
    hours = int(found["hours"] or 0) + int(found["minutes"] or 0) / 60
    return found["clock"], (-hours if found["sign"] == "-" else hours) / 24


@lru_cache(maxsize=64)
def _origin_and_step(units: str, calendar: str) -> tuple[float, float]:
    zero, one = cftime.num2date([0, 1], units, calendar)
    return float(cftime.date2num(zero, EPOCH, calendar)), (one - zero).total_seconds() / 86400


def as_days(stamps: Floats, units: str, calendar: str) -> Floats:
    """Numbers in CF units or written as dates, on the clock of the units' own time zone."""
    if " since " not in units:
        return np.reshape([_written_date(float(stamp), calendar) for stamp in stamps.ravel()], stamps.shape)
    if units.lower().startswith("nanoseconds"):  # as xarray can write, and cftime cannot read
        stamps, units = stamps / 1e9, units[4:]
    origin, step = _origin_and_step(split_zone(units)[0], calendar)
    return origin + stamps * step


def _written_date(stamp: float, calendar: str) -> float:
    """yyyymmdd with a fraction of a day, as CDO writes it, or followed by hh, hhmm or hhmmss."""
    digits = str(int(stamp))
    if len(digits) not in (8, 10, 12, 14):
        raise ValueError(f"{stamp:g} is not a date")
    month, day, hour, minute, second = (int(digits[i : i + 2] or 0) for i in range(4, 14, 2))
    date = cftime.datetime(int(digits[:4]), month, day, hour, minute, second, calendar=calendar)
    return float(cftime.date2num(date, EPOCH, calendar)) + stamp % 1


def as_months(stamps: Floats, units: str) -> Floats | None:
    """Months since January of year 0, if the stamps count months or are written yyyymm."""
    if " since " in units:
        origin = re.match(r"months? +since +(\d+)-(\d+)", units.lower())
        return 12 * int(origin[1]) + int(origin[2]) - 1 + np.floor(stamps + 1e-6) if origin else None
    year, month = np.divmod(np.floor(stamps), 100)
    written = (year >= 1600) & (year <= 2400) & (month >= 1) & (month <= 12)
    names_days = re.search(r"dd|%d|day|hour|sec", units.lower())
    return 12 * year + month - 1 if written.all() and not names_days else None


def text_as_days(text: object) -> float:
    """An ISO 8601 date, on the clock that it is written in."""
    plain = re.sub(r"\s*(UTC|GMT)$", "", str(text).strip())
    moment = datetime.fromisoformat(plain + "-01" if re.fullmatch(r"\d{4}-\d\d", plain) else plain)
    return (moment.replace(tzinfo=None) - datetime(2000, 1, 1)).total_seconds() / 86400


def coverage(file: netCDF4.Dataset) -> tuple[float, float]:
    """The start and end that a file's global attributes give. Without an end, both are the start."""
    attrs = file.__dict__
    for start, end in COVERAGE:
        if start in attrs:
            return text_as_days(attrs[start]), text_as_days(attrs.get(end, attrs[start]))
    raise ValueError("it has no time_coverage_start")
