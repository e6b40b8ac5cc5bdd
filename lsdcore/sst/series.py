"""From time steps to complete months, and from months to complete years."""

from pathlib import Path

import numpy as np
import pandas as pd

from lsdcore.common.errors import InputError, year_ranges
from lsdcore.common.formatting import and_list, count
from lsdcore.sst.options import SstOptions
from lsdcore.sst.scan import FileSeries
from lsdcore.sst.steps import MONTH, settled_steps
from lsdcore.sst.times import MONTH_SPAN

LEAST_COVER = 0.5
AGREEMENT_C = 0.02  # what repacking a file can change


def monthly_means(
    series: list[FileSeries], stocks: list[str], options: SstOptions, notes: list[str]
) -> pd.DataFrame:
    """One row for each (year, month) that the files touch and a column a stock, NaN where incomplete."""
    steps = settled_steps(series, options, notes)
    cover = np.concatenate([s.cover for s in series])
    values = pd.DataFrame(np.concatenate([s.means for s in series])).where(cover >= LEAST_COVER - 1e-9)
    values, cover = values.loc[steps.index], cover[steps.index]
    for stock, partial in zip(stocks, ((cover > 0) & (cover < 0.999)).sum(axis=0), strict=True):
        if partial:
            notes.append(
                f"{stock}: some of its cells had no value at {count(partial, 'time step')}. The others were "
                f"averaged where they made up at least {LEAST_COVER:.0%} of its sea area."
            )

    monthly = steps["span"] >= MONTH_SPAN[0]
    months = _once_each(values[monthly], steps[monthly], MONTH, notes)
    if not monthly.all():
        from_days = _from_days(values[~monthly], steps[~monthly], options, notes)
        clashes = ((months - from_days).abs() > 5 * AGREEMENT_C).any(axis=1)
        if clashes.any():
            year, month = clashes.index[clashes][0]
            raise InputError(
                f"Monthly and daily SST files disagree in {year}-{month:02d}. Give one product, not both."
            )
        months = months.combine_first(from_days)
    return months.sort_index().set_axis(stocks, axis=1)


def _once_each(values: pd.DataFrame, steps: pd.DataFrame, keys: list[str], notes: list[str]) -> pd.DataFrame:
    """One row for each period. Overlapping files must agree, unless one is marked as preliminary."""
    periods = pd.MultiIndex.from_frame(steps[keys])
    if periods.is_unique:
        return values.set_axis(periods)
    early = steps["path"].map(lambda path: "preliminary" in Path(path).name.lower())
    replaced = early & periods.isin(periods[~early])
    if replaced.any():
        notes.append(f"{count(replaced.sum(), 'preliminary SST step')} gave way to final files.")
    periods, paths = periods[~replaced], steps.loc[~replaced, "path"]
    groups = values[~replaced].set_axis(periods).groupby(level=keys)
    spread = (groups.max() - groups.min()).max(axis=1)
    if spread.max() > AGREEMENT_C:
        worst = spread.idxmax()
        when = "-".join(f"{int(part):02d}" for part in worst[:3])
        raise InputError(
            f"{and_list(paths[periods.isin([worst])].unique())} overlap and disagree, by {spread.max():.2f} °C in "
            f"{when}. Remove the files that you do not mean to use."
        )
    if periods.has_duplicates:
        notes.append(
            f"{count(periods.duplicated().sum(), 'repeated SST time step')} agreed and counted once."
        )
    return groups.first()


def _from_days(
    values: pd.DataFrame, steps: pd.DataFrame, options: SstOptions, notes: list[str]
) -> pd.DataFrame:
    """Means of daily means. A day of shorter steps needs all of them."""
    per_day = np.round(1 / steps["span"]).astype(int)
    steps = steps.assign(date=steps["day"].astype(int), part=(steps["day"] % 1 * per_day + 1e-6).astype(int))
    day = [*MONTH, "date"]
    parts = _once_each(values, steps, [*day, "part"], notes).groupby(level=day)
    needed = steps.assign(needed=per_day).groupby(day)["needed"].max()
    daily = parts.mean().where(parts.count().ge(needed, axis=0))
    days = daily.groupby(level=MONTH)
    month_days = steps.groupby(MONTH)["month_days"].first()
    missing = days.count().rsub(month_days, axis=0)  # (month, stock): days without a value
    means = days.mean().where(missing <= options.max_missing_days)
    if short := int(((missing > 0) & means.notna()).any(axis=1).sum()):
        notes.append(f"{count(short, 'month')} of SST lacked some days, which --max-missing-days allows.")
    return means


def by_month(months: pd.DataFrame, options: SstOptions) -> pd.DataFrame:
    """The long table of the season's months, complete or not. `year` is the calendar year."""
    table = months.rename_axis(columns="stock").melt(ignore_index=False, value_name="sst_c").reset_index()
    table["fishing_year"] = table["year"] - (table["month"] < options.start_month)
    kept = table["month"].isin(options.months)
    return table.loc[kept, ["stock", "year", "month", "fishing_year", "sst_c"]].reset_index(drop=True)


def by_year(table: pd.DataFrame, options: SstOptions, notes: list[str]) -> pd.DataFrame:
    """The plain mean of each complete year's months."""
    groups = table.groupby(["stock", "fishing_year"], sort=False)["sst_c"]
    years = groups.mean()[groups.count() == len(options.months)].rename_axis(["stock", "year"]).reset_index()
    span = set(range(table["fishing_year"].min(), table["fishing_year"].max() + 1)) if len(table) else set()
    lacking: dict[str, list[str]] = {}
    for stock in table["stock"].unique():
        if left_out := span - set(years.loc[years["stock"] == stock, "year"]):
            lacking.setdefault(year_ranges(left_out), []).append(stock)
    notes += [f"{and_list(s)}: incomplete years of SST were left out: {when}." for when, s in lacking.items()]
    return years


def with_anomalies(table: pd.DataFrame, base: range, monthly: bool) -> pd.DataFrame:
    """Add the difference from the base period's mean: of the same calendar month, if monthly."""
    keys = ["stock", "month"] if monthly else ["stock"]
    inside = table["sst_c"].where(table["fishing_year" if monthly else "year"].isin(base))
    groups = inside.groupby([table[key] for key in keys])
    if (short := groups.transform("count") < len(base)).any():
        raise InputError(
            f"The base period {base[0]}-{base[-1]} is not complete in the SST of "
            f"{and_list(table.loc[short, 'stock'].unique())}. Choose years that the files cover in full."
        )
    return table.assign(sst_anomaly_c=table["sst_c"] - groups.transform("mean"))
