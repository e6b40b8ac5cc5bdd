"""Figures of one region's budget, replays and reference points."""

from textwrap import fill

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lsdcore.causes.attribution import CONSTANT, TOTAL_TREND
from lsdcore.causes.report.words import NAMES
from lsdcore.causes.tables import AS_FITTED
from lsdcore.common.arrays import QUANTILES
from lsdcore.pages.plotting import BLACK, BLUE, GREY, LINE_STYLES, PALETTE, VERMILION, band, panels, year_axis
from lsdcore.report.stock_figures import LABELS

_TONNES = ["q05_t", "median_t", "q95_t"]
_PRODUCTION = "Surplus production (t)"


def budget(rows: pd.DataFrame) -> Figure:
    """Each part by year: gains stacked above zero and losses below, with production as a line."""
    figure, (ax,) = panels(1, height=4)
    parts = rows.pivot_table("median_t", "year", "part", sort=False).drop(columns="production")
    labels = [str(name).replace("_", " ").capitalize() for name in parts]
    colours = PALETTE[: len(labels)]
    ax.stackplot(
        parts.index, parts.clip(lower=0).T, colors=colours, labels=labels, alpha=0.6, step="mid", linewidth=0
    )
    ax.stackplot(parts.index, parts.clip(upper=0).T, colors=colours, alpha=0.6, step="mid", linewidth=0)
    production = rows[rows["part"] == "production"]
    band(ax, production["year"], production[_TONNES].to_numpy().T, BLACK, "Production", linewidth=1.8)
    ax.set_ylabel("Tonnes a year")
    year_axis(ax)
    figure.legend(loc="outside upper center", ncols=len(labels) + 1)
    return figure


def attribution(causes: pd.DataFrame, replays: pd.DataFrame) -> Figure:
    """Each cause's part of the trend, and the replays that it comes from."""
    figure, (left, right) = panels(2, height=4.2, width_ratios=(2, 3))
    for place, row in enumerate(causes.itertuples()):
        if row.finding == CONSTANT:
            left.annotate(
                CONSTANT, (0, place), (4, 0), textcoords="offset points", va="center", color=GREY, size=8
            )
            continue
        colour = VERMILION if row.named else BLACK if row.cause == TOTAL_TREND else BLUE
        left.plot([row.q05_t, row.q95_t], [place, place], color=colour, linewidth=2)
        left.plot(row.median_t, place, "o", color=colour)
    left.axvline(0, color=GREY, linewidth=0.9)
    left.set_yticks(range(len(causes)), [fill(NAMES[cause].capitalize(), 18) for cause in causes["cause"]])
    left.set(xlabel="Change in production (t a year)", ylim=(len(causes) - 0.5, -0.5))

    inside = replays[replays["year"].between(causes["first_year"].iloc[0], causes["last_year"].iloc[0])]
    for i, (held, own) in enumerate(inside.groupby("held", sort=False), start=-1):
        if held == AS_FITTED:
            band(right, own["year"], own[_TONNES].to_numpy().T, BLACK, "As fitted", linewidth=1.8)
        else:
            label = f"Holding {NAMES[str(held)]}"
            right.plot(
                own["year"], own["median_t"], color=PALETTE[i], linestyle=LINE_STYLES[i % 4], label=label
            )
    right.set_ylabel(_PRODUCTION)
    year_axis(right)
    figure.legend(*right.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def against_biomass(biomass: pd.DataFrame, production: pd.DataFrame) -> Figure:
    """Production against the biomass that made it, year by year."""
    figure, (ax,) = panels(1, height=4.5)
    years, x, y = (
        biomass["year"].to_numpy(),
        biomass["median_t"].to_numpy(),
        production["median_t"].to_numpy(),
    )
    ax.vlines(x, production["q05_t"], production["q95_t"], color=GREY, linewidth=0.5, alpha=0.5)
    ax.plot(x, y, color=GREY, linewidth=0.8)
    points = ax.scatter(x, y, c=years, cmap="viridis", s=24, zorder=3, linewidths=0)
    for at in {0, len(years) - 1, *(i for i, year in enumerate(years[:-3]) if year % 10 == 0 and i > 2)}:
        ax.annotate(str(years[at]), (x[at], y[at]), (4, 4), textcoords="offset points", size=8)
    ax.axhline(0, color=GREY, linewidth=0.9)
    ax.set(xlabel="Recruited biomass as the year starts (t)", ylabel=_PRODUCTION, xlim=(0, None))
    figure.colorbar(points, label="Fishing year", ticks=MaxNLocator(integer=True), aspect=30)
    return figure


def reference_points(series: pd.DataFrame, levels: pd.Series, biomass: str) -> Figure:
    """Each dynamic reference point by year, with its static one dashed. `levels` has the static medians."""
    figure, axes = panels(4, columns=2, height=2.8)
    rows = dict(list(series.groupby("quantity")))
    static_depletion = rows[biomass].copy()
    static_depletion[list(QUANTILES)] /= levels["B0"]

    def draw(panel: int, own: pd.DataFrame, colour: str, label: str) -> None:
        band(axes[panel], own["year"], own[list(QUANTILES)].to_numpy().T, colour, label)

    for panel, name, static in (
        (0, "dynamic_B0_t", "B0"),
        (2, "dynamic_MSY_t", "MSY"),
        (3, "dynamic_Bmsy_t", "Bmsy"),
    ):
        draw(panel, rows[name], VERMILION, f"Dynamic {static}")
        axes[panel].axhline(
            levels[static], color=BLACK, linestyle="--", linewidth=1, label=f"Static {static}"
        )
    draw(0, rows[biomass], BLUE, "As fished")
    draw(1, rows["B_over_dynamic_B0"], VERMILION, "Over dynamic B0")
    axes[1].plot(
        static_depletion["year"], static_depletion["median"], "--", color=BLACK, label="Over static B0"
    )
    labels = (fill(LABELS[biomass], 24), "Depletion (ratio)", "MSY (t)", "Bmsy (t)")
    for ax, label in zip(axes, labels, strict=True):
        ax.set(ylabel=label, ylim=(0, None))
        year_axis(ax)
        ax.legend()
    return figure
