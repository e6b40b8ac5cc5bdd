"""Effort in place of an index, and catches by season."""

import pandas as pd

from lsdcore.common.errors import InputError, listing, year_ranges
from lsdcore.tables import Column, Table

EFFORT = Column(
    "effort",
    "the fishing effort",
    required=False,
    blanks=True,
    at_least=0,
    synonyms=("fishing effort", "total effort", "standardised effort", "standardized effort"),
    advice="Effort cannot be negative.",
)
SEASON = Column("season", "the season of the year", "text", synonyms=("quarter", "qtr", "month"))


def rate_from_effort(rows: pd.DataFrame, name: str, notes: list[str]) -> pd.Series:
    """Catch over effort, which follows mid-year biomass if F is in proportion to effort. Adds to `notes`."""
    usable = (rows["effort"] > 0) & (rows["catch_t"] > 0)
    notes.append(f"{name}: the index is the catch over the effort, at mid-year.")
    if (lost := rows["effort"].notna() & ~usable).any():
        notes.append(f"{name}: {year_ranges(rows['year'][lost])} has no catch or no effort, and so no index.")
    return (rows["catch_t"] / rows["effort"]).where(usable)


def summed_seasons(
    table: Table, rows: pd.DataFrame, main_index: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One stock's yearly catch and effort, and each season's CPUE as an index of its own. Adds to `notes`."""
    if "catch_cv" in rows:
        raise InputError(
            f"{table.name}: the CVs of seasons cannot be summed. Give a CV for the year with --catch-cv."
        )
    seasons = rows.groupby("year")["season"].agg(frozenset)
    usual = max(seasons, key=len)
    for year, own in seasons.items():
        if own < usual:
            raise InputError(
                f"{table.name}: {year} has no row for the season {listing(sorted(usual - own))}. Add it, with 0 for no "
                "catch, or with an empty cell if the year's catch is not yet known."
            )
    amounts = rows.filter(["catch_t", "effort"])
    yearly = amounts.groupby(rows["year"]).agg(lambda own: own.sum(skipna=False)).reset_index()
    notes.append(
        f"{table.name}: the catches of the seasons {listing(rows['season'].unique())} were summed by year."
    )

    rates = rows.reindex(columns=["year", "season", "cpue", "cpue_se"]).dropna(subset="cpue")
    order = list(rows.loc[rows["season"].isin(usual), "season"].unique())
    order = sorted(order, key=int) if all(own.isdigit() for own in order) else order
    middles = {season: (place + 0.5) / len(order) for place, season in enumerate(order)}
    if len(rates):
        notes.append(
            f"{table.name}: each season's CPUE is an index of its own, taken in the order {listing(order)}."
        )
    named = rates.assign(
        index=f"{main_index}_" + rates["season"].astype(str), timing=rates["season"].map(middles)
    )
    return yearly, named.drop(columns="season").rename(columns={"cpue": "value", "cpue_se": "se"})
