"""The Kobe plot, the projections, the scenarios and the one-step-ahead residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lsdcore.common.arrays import Floats
from lsdcore.common.formatting import number
from lsdcore.pages.plotting import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    LINE_STYLES,
    ORANGE,
    PALETTE,
    VERMILION,
    panels,
    year_axis,
)
from lsdcore.report.stock_figures import LABELS, estimate


def kobe(track: pd.DataFrame, biomass: Floats, fishing: Floats) -> Figure:
    """`track` has the medians `biomass` and `fishing` by year. The others are draws for the last year."""
    figure, (ax,) = panels(1, height=5)
    right, top = (
        1.1 * max(1.8, track[name].max(), np.quantile(draws, 0.98))
        for name, draws in (("biomass", biomass), ("fishing", fishing))
    )
    for x, y, colour in (
        ((0, 1), (1, top), VERMILION),
        ((1, right), (0, 1), GREEN),
        ((0, 1), (0, 1), ORANGE),
        ((1, right), (1, top), ORANGE),
    ):
        ax.fill_between(np.array(x), *y, color=colour, alpha=0.18, linewidth=0)
    ax.plot(biomass, fishing, ".", color=BLUE, alpha=0.25, markersize=3, label=f"Draws for {track.index[-1]}")
    ax.plot(track["biomass"], track["fishing"], "o-", color=BLACK, markersize=3, linewidth=1, label="Medians")
    for year, row in track.iloc[[0, -1]].iterrows():
        ax.plot(row["biomass"], row["fishing"], "o", color="white", markeredgecolor=BLACK, markersize=8)
        ax.annotate(
            str(year), (row["biomass"], row["fishing"]), (7, 7), textcoords="offset points", weight="bold"
        )
    ax.set(xlabel="B/Bmsy at the end of the year", ylabel="F/Fmsy", xlim=(0, right), ylim=(0, top))
    ax.legend()
    return figure


def projections(table: pd.DataFrame) -> Figure:
    """Median biomass, and its chance of being above Bmsy, under each catch."""
    figure, axes = panels(2, height=3.2)
    titles = {"B_over_Bmsy": "Median B/Bmsy", "p_above_Bmsy": "Probability that B is above Bmsy"}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        for i, (_, rows) in enumerate(table.groupby("catch_t")):
            label = f"{number(rows['catch_t'].iloc[0])} t"
            ax.plot(
                rows["year"],
                rows[name],
                marker="os^Dv<>"[i % 7],
                markersize=3,
                color=PALETTE[i % 8],
                label=label,
            )
        ax.axhline(1, color=GREY, linewidth=0.8)
        ax.set(ylabel=title, ylim=(0, None))
        year_axis(ax)
    axes[0].legend(title="Yearly catch", ncols=2)
    return figure


def scenarios(series: Mapping[str, pd.DataFrame]) -> Figure:
    """Both ratios by year, from each scenario's trajectories."""
    figure, axes = panels(2, height=3.2)
    for ax, quantity in zip(axes, ("B_over_Bmsy", "F_over_Fmsy"), strict=True):
        for i, (name, table) in enumerate(series.items()):
            rows = table[table["quantity"] == quantity]
            estimate(ax, rows["year"], rows, PALETTE[i % 8], name, linestyle=LINE_STYLES[i % 4])
        ax.axhline(1, color=GREY, linewidth=0.8)
        ax.set(ylabel=LABELS[quantity], ylim=(0, None))
        year_axis(ax)
    axes[0].legend(axes[0].lines[: len(series)], list(series))
    return figure


def one_step(residuals: pd.DataFrame) -> Figure:
    """Every index's residuals by time, in one panel."""
    figure, (ax,) = panels(1, height=2.6)
    groups = residuals.groupby("data_set")
    for i, (_, own) in enumerate(groups):
        ax.plot(
            own["year"] + own["timing"], own["residual"], "os^Dv<>"[i % 7], color=PALETTE[i % 8], markersize=4
        )
    figure.legend(ax.lines, [str(name) for name, _ in groups], loc="outside right upper")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_ylabel("One-step-ahead residual")
    year_axis(ax)
    return figure
