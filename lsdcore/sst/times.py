"""The calendar day of each of a file's time steps, and how long the file says that they are."""

import re

import cftime
import netCDF4
import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import InputError
from lsdcore.sst.packing import unpack
from lsdcore.sst.stamps import EPOCH, as_days, as_months, coverage, split_zone, text_as_days
from lsdcore.sst.values import Layout

# `day` is fractional and starts at 1. `span` is the step's length in days, or NaN if the file does not say it.
# `elapsed` is days since 2000.
FIELDS = ("year", "month", "day", "month_days", "span", "bounded", "elapsed")
MONTH_SPAN = (26.0, 32.0)
MID_MONTH = (12, 20)
LONGEST_DAY = 1.01
_CALENDARS = {
    "gregorian": "standard",
    "360": "360_day",
    "365": "noleap",
    "365_day": "noleap",
    "366_day": "all_leap",
}


def read_times(file: netCDF4.Dataset, layout: Layout, path: str) -> tuple[Floats, str, list[str]]:
    """(step, FIELDS), the calendar, and notes. Steps at the end that were never written are left off."""
    attrs = file.variables[layout.time].__dict__ if layout.time else {}
    units = str(attrs.get("units", "")).strip()
    calendar = str(attrs.get("calendar", "standard")).lower()
    calendar = _CALENDARS.get(calendar, calendar)
    if "climatology" in attrs or "climo_period" in attrs:
        raise InputError(f"{path} is a climatology, not a record of years. Remove it from the files.")
    notes: list[str] = []
    try:
        if layout.time is None:
            days, bounds = _from_attributes(file, notes)
        elif (axis := file.variables[layout.time]).dtype is str:
            days, bounds, calendar = (
                np.array([text_as_days(t) for t in np.ravel(axis[...])]),
                None,
                "standard",
            )
        else:
            stamps = _stamps(axis, attrs, path, notes)
            if (months := as_months(stamps, units)) is not None:
                middles = np.tile([16, 30, 30, True], (len(months), 1))
                elapsed = (months - 12 * 2000) * 365.25 / 12
                return np.column_stack([months // 12, months % 12 + 1, middles, elapsed]), "standard", notes
            days = as_days(stamps, units, calendar)
            bounds = _bounds(file, layout, attrs, days, calendar, notes)
            if bounds is None:
                days = _on_its_clock(days, units, notes)
        times = _steps(file, layout, days, bounds, calendar, notes)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: the time axis '{layout.time or 'time_coverage_start'}' cannot be read (units '{units}', "
            f"calendar '{calendar}': {error}). It needs CF units, such as 'days since 1900-01-01'."
        ) from None
    return times, "standard" if calendar == "proleptic_gregorian" else calendar, notes


def _stamps(axis: netCDF4.Variable, attrs: dict[str, object], path: str, notes: list[str]) -> Floats:
    stamps = np.atleast_1d(unpack(axis[...], attrs))
    written = int(np.isfinite(stamps).sum())
    if not written or not np.isfinite(stamps[:written]).all():
        raise InputError(
            f"{path}: the time axis '{axis.name}' is empty or has missing values. Download it again."
        )
    if written < len(stamps):
        notes.append(f"{path} ends in steps that have no time, which were left out.")
    if axis.dtype == np.float32 and " since " not in str(attrs.get("units")) and stamps[0] > 2**24:
        raise ValueError("float32 cannot hold a date's eight digits")
    return stamps[:written]


def _from_attributes(file: netCDF4.Dataset, notes: list[str]) -> tuple[Floats, Floats | None]:
    notes.append("SST files without a time axis were dated by their global attributes.")
    start, end = coverage(file)
    if 0.75 < end - start < 1.5:  # a satellite's day begins and ends with an orbit
        start, end = (start + end) / 2 - 0.5, (start + end) / 2 + 0.5
    return np.array([start]), np.array([[start], [end]]) if end > start else None


def _on_its_clock(days: Floats, units: str, notes: list[str]) -> Floats:
    """Days and months are those of the units' time zone, unless every stamp is midnight in UTC."""
    ahead = split_zone(units)[1]
    if not ahead:
        return days
    in_utc = np.allclose(days - ahead, np.round(days - ahead), rtol=0, atol=1e-4)
    clock = "UTC, where they fall at midnight" if in_utc else f"the files' own time zone, UTC{24 * ahead:+g}"
    notes.append(f"The SST stamps were dated in {clock}.")
    return days - ahead if in_utc else days


def _bounds(
    file: netCDF4.Dataset,
    layout: Layout,
    attrs: dict[str, object],
    days: Floats,
    calendar: str,
    notes: list[str],
) -> Floats | None:
    """(start and end, step) in days, or None if the file has no usable bounds."""
    named = str(attrs.get("bounds", "")).strip()
    names = (named, f"{layout.time}_bnds", f"{layout.time}_bounds", f"{layout.time}_bound")
    bounds = next((file.variables[name] for name in names if name in file.variables), None)
    if bounds is None or bounds.size != 2 * file.variables[str(layout.time)].size:
        if named:
            notes.append(
                f"The time bounds '{named}' are named but absent, so each step was put in the period that holds "
                "its stamp. If the stamps mark the ends of their periods, as CESM's do, that needs --stamps end."
            )
        return None
    raw = unpack(bounds[...], bounds.__dict__)
    raw = raw.T if bounds.ndim == 2 and bounds.dimensions[1] == layout.time_dim else raw
    raw = raw.reshape(-1, 2)[: len(days)]
    units, own_units = str(attrs.get("units", "")).strip(), str(getattr(bounds, "units", ""))
    start, end = np.sort(as_days(raw, own_units if " since " in own_units else units, calendar)).T
    if not np.all((start - 1 <= days) & (days <= end + 1)):
        notes.append("The time bounds do not enclose the time stamps, so the stamps alone were used.")
        return None
    # A month that has only just begun may have no length yet, but bounds that all have none say nothing.
    return np.stack([start, np.maximum(end, start + 1e-3)]) if np.any(end > start) else None


def _steps(
    file: netCDF4.Dataset,
    layout: Layout,
    days: Floats,
    bounds: Floats | None,
    calendar: str,
    notes: list[str],
) -> Floats:
    """FIELDS, at the middle of each step's bounds or else at its stamp."""
    if bounds is None:
        middle = days
        span = np.full(len(days), _stated_span(file, layout) if len(days) == 1 else np.nan)
    else:
        middle, span = bounds.mean(axis=0), bounds[1] - bounds[0]
    dates = cftime.num2date(middle + 1e-6, EPOCH, calendar)
    parts = np.array([(d.year, d.month, d.day + (d.hour + d.minute / 60) / 24, d.daysinmonth) for d in dates])
    if bounds is not None and np.all((span >= MONTH_SPAN[0]) & (span <= MONTH_SPAN[1])):
        straddles = (parts[:, 2] < MID_MONTH[0]) | (parts[:, 2] > MID_MONTH[1])
        if straddles.all() and _stated_span(file, layout) > LONGEST_DAY:
            notes.append(
                "The SST is labelled monthly, but its bounds straddle months, so its stamps were used."
            )
            return _steps(file, layout, days, None, calendar, notes)
    return np.column_stack([parts, span, np.full(len(days), bounds is not None), middle])


def _stated_span(file: netCDF4.Dataset, layout: Layout) -> float:
    """What a file's labels say of the length of a step."""
    axis, field = file.variables.get(layout.time or ""), file.variables[layout.variable]
    places = [(file, "time_coverage_resolution"), (file, "time_coverage_duration"), (file, "frequency")]
    for owner, name in (*places, (axis, "avg_period"), (field, "long_name")):
        text = str(getattr(owner, name, "")).lower()
        if re.search(r"^p1m$|^o?mon$|^0000-01-00|monthly", text):
            return 30.0
        if re.search(r"^p1d$|^o?day$|^0000-00-01|daily", text):
            return 1.0
    return np.nan
