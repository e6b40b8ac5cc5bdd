"""How long an archive's time steps are, and which day or month each belongs to.

A file's labels and bounds often outlive the averaging that made them false, so the stamps' spacing has a say.
"""

import numpy as np
import pandas as pd

from lsdcore.common.errors import InputError, listing
from lsdcore.sst.options import SstOptions
from lsdcore.sst.scan import FileSeries
from lsdcore.sst.times import FIELDS, LONGEST_DAY, MID_MONTH, MONTH_SPAN

MONTH = ["year", "month"]
_A_MONTH = 30.0
_ENOUGH_STAMPS = 3  # to overrule a label


def settled_steps(series: list[FileSeries], options: SstOptions, notes: list[str]) -> pd.DataFrame:
    """FIELDS and `path` for each usable step, indexed by its position among all the files' steps."""
    steps = pd.DataFrame(np.concatenate([s.times for s in series]), columns=FIELDS)
    steps = steps.astype({"year": int, "month": int})
    lengths = [len(s.times) for s in series]
    steps["path"] = np.repeat(np.array([s.path for s in series], dtype=object), lengths)
    steps["calendar"] = np.repeat(np.array([s.calendar for s in series], dtype=object), lengths)
    spans = _spans(steps, np.repeat(lengths, lengths) == 1, notes)
    overruled = (steps["bounded"] == 1) & (spans > steps["span"])  # bounds of a day, on the mean of a month
    steps = steps.assign(span=spans, day=steps["day"].mask(overruled, 16))
    steps = _without_part_months(steps, options, notes)
    _check(steps, notes)
    return _by_stamps(steps, options, notes)


def _spacing(steps: pd.DataFrame) -> float:
    """The length of step, in days, that stamps show. They may move within their day or month."""
    stamps = steps.drop_duplicates("elapsed").sort_values("elapsed")
    elapsed, months = stamps["elapsed"].to_numpy(), (12 * stamps["year"] + stamps["month"]).to_numpy()
    if len(elapsed) < 2:
        return np.nan
    gaps = np.diff(elapsed)
    usual = float(np.median(gaps))
    if usual > 13 and np.diff(np.sort(months)).min() == 1:
        return _A_MONTH
    per_day = 1 if usual > 0.75 else round(1 / usual)
    if gaps.min() < 1.5 and np.diff(np.floor(elapsed * per_day + 1e-4)).min() >= 1:
        return 1 / per_day
    return float(gaps.min())


def _spans(steps: pd.DataFrame, lone: np.ndarray, notes: list[str]) -> pd.Series:
    """Judge each file by its own stamps, and files of one step together with those that claim the same."""
    spans = steps["span"].copy()
    daily, monthly = spans.between(0.9, LONGEST_DAY), spans.between(*MONTH_SPAN)
    claim = np.select([spans.isna(), daily, monthly], ["nothing", "day", "month"], "other")
    for _, group in steps.groupby([steps["path"].where(~lone, ""), claim]):
        claimed, seen = claim[group.index[0]], _spacing(group)
        enough = group["elapsed"].nunique() >= _ENOUGH_STAMPS
        if claimed == "nothing":
            spans[group.index] = seen
        elif enough and claimed == "day" and seen == _A_MONTH:
            spans[group.index] = seen
            notes.append(
                "SST steps that are labelled or bounded as days come once a month, and were taken as monthly "
                "means. If they are single days, download every day or the monthly product."
            )
        elif enough and claimed == "month" and seen <= LONGEST_DAY:
            spans[group.index] = seen
            notes.append("SST steps that are labelled as months come every day, and were taken as days.")
    # A single stamp shows nothing, so it follows the rest.
    return spans.fillna(_A_MONTH if spans.min() >= MONTH_SPAN[0] else 1.0)


def _without_part_months(steps: pd.DataFrame, options: SstOptions, notes: list[str]) -> pd.DataFrame:
    """Leave out the means of part of a month, as at the end of a record that is still growing."""
    bounded, long = steps["bounded"] == 1, steps["span"] > LONGEST_DAY
    # Bounds that run from the first day's stamp to the last's are a day short of a whole month.
    lacking = steps["month_days"] - steps["span"] - LONGEST_DAY
    start, end = steps["day"] - 1 - steps["span"] / 2, steps["day"] - 1 + steps["span"] / 2
    within = (start > -LONGEST_DAY) & (end < steps["month_days"] + LONGEST_DAY)
    short = bounded & long & within & (lacking > 0)
    if short.sum() >= (long & ~short).sum():  # weeks, say, and not months at all
        return steps
    allowed = short & (lacking <= options.max_missing_days - 1)
    part = short & ~allowed
    # Without bounds, the stamp of a part month falls short of where all the others are.
    unbounded = steps[long & ~bounded].sort_values("elapsed")
    if len(unbounded) > _ENOUGH_STAMPS:
        day, to_end = unbounded["day"], unbounded["month_days"] - unbounded["day"]
        middles, ends = day.iloc[1:-1].between(14, 17.5).all(), (to_end.iloc[1:-1] <= 0).all()
        part[day.index[0]] = middles and day.iloc[0] > 18 and to_end.iloc[0] > 0
        part[day.index[-1]] = day.iloc[-1] > 1 and (
            (middles and day.iloc[-1] < 14) or (ends and to_end.iloc[-1] > 0)
        )
    for which, fate in ((part, "was left out"), (allowed, "--max-missing-days allows")):
        notes += [
            f"{step.path}: the mean of {step.year}-{step.month:02d} covers only part of the month, which {fate}."
            for step in steps[which].itertuples()
        ]
    return steps.assign(span=steps["span"].mask(allowed, _A_MONTH), day=steps["day"].mask(allowed, 16))[~part]


def _check(steps: pd.DataFrame, notes: list[str]) -> None:
    # Stamps more than a month apart are either months with gaps or longer means; only bounds could tell.
    short = steps["span"] <= LONGEST_DAY
    usable = short | steps["span"].between(MONTH_SPAN[0], MONTH_SPAN[1] + 1)
    straddles = (steps["bounded"] == 1) & ~short & ~steps["day"].between(*MID_MONTH)
    for odd in steps[~usable | straddles].head(1).itertuples():
        raise InputError(
            f"{odd.path}: its time steps are {odd.span:.3g} days long and are not days or calendar months. "
            "Download the daily or the monthly product."
        )
    if steps["calendar"].nunique() > 1:
        mixed = listing(f"{s.calendar} ({s.path})" for s in steps.drop_duplicates("calendar").itertuples())
        if steps.loc[short, "calendar"].nunique() > 1:
            raise InputError(
                f"The SST files have different calendars: {mixed}. Read each product on its own."
            )
        notes.append(f"The monthly SST files have different calendars: {mixed}. Each was dated by its own.")


def _by_stamps(steps: pd.DataFrame, options: SstOptions, notes: list[str]) -> pd.DataFrame:
    """Settle the period that an unbounded stamp belongs to."""
    at_midnight = (steps["bounded"] == 0) & (steps["day"] == 1)
    if options.stamps == "end":
        # Each unbounded stamp moves back a moment, which takes midnight on the 1st into the month before.
        months = 12 * steps["year"] + steps["month"] - 1 - at_midnight
        moment = np.where(steps["bounded"] == 0, 1e-4, 0.0)  # days
        earlier = np.where(at_midnight, np.nan, steps["day"] - moment)
        length = steps.groupby(MONTH)["month_days"].first()
        steps = steps.assign(year=months // 12, month=months % 12 + 1)
        days = length.reindex(pd.MultiIndex.from_frame(steps[MONTH])).fillna(31).to_numpy()
        return steps.assign(month_days=days, day=np.where(at_midnight, days + 1 - 1e-4, earlier))
    ends = steps.sort_values(MONTH)["month"].iloc[[0, -1]].tolist()
    if options.stamps is None and at_midnight.all() and ends == [2, 1]:
        notes.append(
            "The SST stamps run from 1 February to 1 January with no bounds, and were taken as the starts of "
            "their months. Some models stamp the end: if so, add --stamps end."
        )
    return steps
