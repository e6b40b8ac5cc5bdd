"""Standardised residuals at the mode: their distribution, and their pattern by source, year and cohort."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from lsdcore.pages.plotting import BLACK, BLUE, LINE_STYLES, PALETTE, even_panels, panels, year_axis

_KINDS = {"index": "Indices", "composition": "Compositions", "tag": "Tags"}
_MOST_POINTS, _REACH = 200, 6


def quantile_plots(rows: pd.DataFrame) -> Figure:
    """Each data set's residuals against a standard normal's, with a panel for each kind of data."""
    kinds = rows.groupby("kind", sort=False)
    figure, axes = even_panels(kinds.ngroups, height=3)
    for ax, (kind, own) in zip(axes, kinds, strict=True):
        for i, (name, residual) in enumerate(own.groupby("data_set", sort=False)["residual"]):
            count = min(len(residual), _MOST_POINTS)
            levels = (np.arange(count) + 0.5) / count
            found = np.nanquantile(residual, levels, method="hazen").clip(-_REACH, _REACH)
            ax.plot(
                ndtri(levels),
                found,
                color=PALETTE[i % 6],
                linestyle=LINE_STYLES[i // 6 % 4],
                marker=".",
                markersize=2.5,
                label=name,
            )
        ax.axline((0, 0), slope=1, color=BLACK, linewidth=0.8)
        ax.set(title=_KINDS[str(kind)], xlabel="Normal quantile", ylabel=f"Residual, within ±{_REACH}")
        ax.legend(loc="upper left", fontsize=7)
    return figure


def _ranges(ax: Axes, rows: pd.DataFrame, by: pd.Series, colour: str = BLUE, label: str = "") -> None:
    """The median, quartiles and 90% range of each group."""
    found = rows["residual"].groupby(by).quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95])).unstack()
    ax.vlines(found.index, found[0.05], found[0.95], color=colour, linewidth=0.7)
    ax.vlines(found.index, found[0.25], found[0.75], color=colour, linewidth=3, label=label)
    ax.plot(found.index, found[0.5], "o", color=BLACK, markersize=3)
    ax.axhline(0, color=BLACK, linewidth=0.8)
    ax.set_ylabel("Standardised residual")


def by_source(rows: pd.DataFrame) -> Figure:
    """Compositions' residuals by size and source, with a panel for each data set."""
    rows = rows.assign(source=rows["source"].replace("", "none given"))
    sources = sorted(rows["source"].unique())
    groups = rows.groupby("data_set", sort=False)
    figure, axes = even_panels(groups.ngroups, columns=1, height=2.4)
    for ax, (name, own) in zip(axes, groups, strict=True):
        bins = np.unique(own["bin"])
        apart = 0.6 * np.diff(bins).min(initial=max(np.ptp(bins), 1)) / len(sources)
        for source, cells in own.groupby("source"):
            i = sources.index(source)
            beside = cells["bin"] + apart * (i - (len(sources) - 1) / 2)
            _ranges(ax, cells, beside, PALETTE[i % len(PALETTE)], f"Source {source}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=len(sources), frameon=False)
        ax.set(title=name, xlabel="Size (mm)")
    return figure


def of_tags(rows: pd.DataFrame) -> Figure | None:
    """By the year and the area of release, as far as the tags have those."""
    areas = rows.get("source", rows["region"])
    parts = {"year": rows["year"].where(rows["year"] > 0), "area": areas.where(areas != "")}
    if not (parts := {name: by for name, by in parts.items() if by.nunique() > 1}):
        return None
    figure, axes = panels(len(parts), columns=2, height=2.6)
    for ax, (name, by) in zip(axes, parts.items(), strict=True):
        _ranges(ax, rows, by)
        ax.set_xlabel(f"{name.capitalize()} of release")
        if name == "year":
            year_axis(ax, ax.get_xlabel())
    return figure


def by_cohort(rows: pd.DataFrame) -> Figure:
    """Age frequencies' residuals by year class. The oldest age is left out, since it holds many."""
    groups = rows.groupby("data_set", sort=False)
    figure, axes = even_panels(groups.ngroups, columns=2, height=2.4)
    for ax, (name, own) in zip(axes, groups, strict=True):
        own = own[own["bin"] < own["bin"].max()]
        _ranges(ax, own, own["year"] - own["bin"])
        ax.set_title(str(name))
        year_axis(ax, "Year class")
    return figure
