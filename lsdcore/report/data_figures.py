"""Figures of the data, and of the fit to them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lsdcore.pages.plotting import (
    BLACK,
    BLUE,
    GREY,
    LINE_STYLES,
    PALETTE,
    VERMILION,
    band,
    even_panels,
    panels,
    year_axis,
)

_MARKERS = "os^Dv"


def extent(residuals: pd.DataFrame) -> Figure:
    """The years that each data set covers."""
    dated = residuals[residuals["year"] > 0]
    counts = dated.drop_duplicates(["data_set", "year", "season", "sample"]).groupby(
        ["data_set", "year"], sort=False
    )
    table = counts.size().rename("Samples").reset_index()
    rows = table["data_set"].nunique()
    figure, (ax,) = panels(1, height=0.9 + 0.27 * rows)
    samples = table["Samples"]
    area = 18 + 42 * (samples - samples.min()) / max(samples.max() - samples.min(), 1)
    ax.scatter(table["year"], table["data_set"], area, color=BLUE, edgecolors="white", linewidths=0.4)
    ax.set(ylabel="Data set", ylim=(rows - 0.5, -0.5))
    year_axis(ax)
    return figure


def _fit_by_year(fit: Axes, residual: Axes, rows: pd.DataFrame, by: str) -> None:
    for i, (label, own) in enumerate(rows.sort_values("year").groupby(by)):
        colour, marker = PALETTE[i], _MARKERS[i % 5]
        line = own.drop_duplicates("year")
        middle = "predicted_median" if line["predicted_median"].notna().any() else "predicted"
        band(
            fit,
            line["year"],
            line[["predicted_q05", middle, "predicted_q95"]].to_numpy().T,
            colour,
            linestyle=LINE_STYLES[i % 4],
        )
        fit.plot(own["year"], own["observed"], marker, color=colour, markersize=3.5, label=label or None)
        residual.plot(own["year"], own["residual"], marker, color=colour, markersize=3.5)
        if (own["kind"] == "index").all():
            fit.vlines(
                own["year"],
                *(own["observed"] * np.exp(k * own["spread"]) for k in (-1, 1)),
                color=colour,
                lw=0.5,
            )
    if rows[by].nunique() > 1:
        fit.legend()
    residual.axhline(0, color=GREY, linewidth=0.8)
    residual.set_ylabel("Standardised residual")
    year_axis(fit)
    year_axis(residual)


def indices(rows: pd.DataFrame) -> Figure:
    """Each index with its prediction, beside its residuals."""
    figure, axes = even_panels(2 * rows["data_set"].nunique(), columns=2, height=2.3)
    for fit, residual, (name, own) in zip(
        axes[::2], axes[1::2], rows.groupby("data_set", sort=False), strict=True
    ):
        _fit_by_year(fit, residual, own, "season")
        fit.set(title=name, ylabel="Index (its own units)", ylim=(0, None))
    return figure


def sex_ratios(rows: pd.DataFrame) -> Figure:
    """The observed and predicted share of each sex, by year."""
    groups = rows.groupby(["data_set", "season"], sort=False)
    figure, axes = even_panels(2 * groups.ngroups, columns=2, height=2.3)
    for fit, residual, ((name, season), own) in zip(axes[::2], axes[1::2], groups, strict=True):
        _fit_by_year(fit, residual, own, "group")
        fit.set(title=f"{name}, {season}", ylabel="Proportion of the catch", ylim=(0, 1))
    return figure


def compositions(rows: pd.DataFrame, means: pd.DataFrame, label_of: Callable[[str], str]) -> Figure:
    """For each data set: the pooled fit, the mean by year, and the residuals."""
    groups = rows.groupby(["data_set", "group"], sort=False)
    figure, axes = even_panels(3 * groups.ngroups, height=2.4)
    for pooled, trend, bubbles, ((name, group), own) in zip(
        axes[::3], axes[1::3], axes[2::3], groups, strict=True
    ):
        bin_label = label_of(str(name))
        totals = own[["observed", "predicted"]].mul(own["size"], axis=0).groupby(own["bin"]).sum()
        totals /= own.drop_duplicates("sample")["size"].sum()
        pooled.fill_between(totals.index, totals["observed"], step="mid", color="#d5d5d5", label="Observed")
        pooled.plot(totals.index, totals["predicted"], color=BLUE, label="Predicted")
        pooled.set(
            title=name if str(group) in name else f"{name}, {group}",
            xlabel=bin_label,
            ylabel="Proportion, all samples",
        )
        pooled.legend()

        mean = means[means["data_set"] == name].sort_values("year")
        trend.errorbar(
            mean["year"], mean["observed"], mean["se"], fmt="o", color=BLACK, markersize=2.5, linewidth=0.5
        )
        trend.plot(mean.groupby("year")["predicted"].mean(), color=BLUE)
        low, high = trend.get_ylim()  # the error bar of a tiny sample can reach far outside the bins
        trend.set_ylim(max(low, own["bin"].min()), min(high, own["bin"].max()))
        if len(own) < (rows["data_set"] == name).sum():
            trend.set_title("Both sexes")
        trend.set_ylabel(f"Mean {bin_label[0].lower()}{bin_label[1:]}")
        year_axis(trend)

        cells = own.groupby(["year", "bin"])["residual"].mean().reset_index()
        high = cells["residual"] > 0
        area = 12 * cells["residual"].abs().clip(upper=5)
        bubbles.scatter(cells["year"][high], cells["bin"][high], area[high], color=BLUE, linewidths=0)
        bubbles.scatter(
            cells["year"][~high],
            cells["bin"][~high],
            area[~high],
            "none",
            edgecolors=VERMILION,
            linewidths=0.6,
        )
        bubbles.set_ylabel(bin_label)
        year_axis(bubbles)
    return figure


def tags(rows: pd.DataFrame) -> Figure:
    """The observed and predicted growth of tagged animals."""
    figure, axes = even_panels(3 * rows["group"].nunique(), height=2.4)
    for fit, by_size, spread, (sex, own) in zip(
        axes[::3], axes[1::3], axes[2::3], rows.groupby("group"), strict=True
    ):
        fit.plot(own["predicted"], own["observed"], ".", color=BLUE, alpha=0.3, markersize=3)
        fit.axline((0, 0), slope=1, color=BLACK, linewidth=0.8)
        fit.set(title=f"Tags, {sex}", xlabel="Predicted growth (mm)", ylabel="Observed growth (mm)")
        by_size.plot(own["bin"], own["residual"], ".", color=BLUE, alpha=0.3, markersize=3)
        by_size.axhline(0, color=BLACK, linewidth=0.8)
        by_size.set(xlabel="Size at release (mm)", ylabel="Standardised residual")
        counts, edges = np.histogram(own["residual"].dropna().clip(-6, 6), bins=40)
        spread.stairs(counts, edges, fill=True, facecolor=(BLUE, 0.75), edgecolor=BLUE, linewidth=0.8)
        spread.set(xlabel="Standardised residual, within ±6", ylabel="Tags (number)")
    return figure
