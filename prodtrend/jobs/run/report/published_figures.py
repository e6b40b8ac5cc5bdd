"""The report's figures: the counterparts of Figures 2 to 6 of Breen (2018)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lsdcore.pages.plotting import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    SKY,
    VERMILION,
    band,
    even_panels,
    panels,
    year_axis,
)
from prodtrend.jobs.run.report import stocks
from prodtrend.production.fits import NO_SST


def overview(indicators: pd.DataFrame) -> Figure:
    """Each stock's trend, before and after allowing for biomass and SST."""
    kinds = {
        "production_trend_pct": "Production",
        "trend_after_biomass_pct": "After biomass",
        "trend_after_biomass_and_sst_pct": "After biomass and SST",
    }
    figure, (ax,) = panels(1, height=1.3 + 0.3 * len(indicators))
    ax.axvline(0, color=BLACK, linewidth=0.8)
    rows = np.arange(len(indicators))
    for (name, label), colour, marker in zip(kinds.items(), (BLUE, VERMILION, GREEN), "oXs", strict=True):
        if indicators[name].notna().any():
            size = 45 if marker == "s" else 70  # a square looks larger
            ax.scatter(indicators[name], rows, size, colour, marker=marker, edgecolors="white", label=label)
    ax.set_yticks(rows, indicators["label"])
    if ax.collections:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    ax.set(xlabel="Trend (% of mean production a year)", ylabel="Stock", ylim=(len(indicators) - 0.5, -0.5))
    return figure


def stock_panels(stock: xr.Dataset, title: str) -> Figure:
    """One stock's data, its production and the published curve."""
    has_sst = int(stock["best_lag"]) != NO_SST
    figure, axes = even_panels(6 if has_sst else 5, height=2.7, title=title)
    free = iter(axes)
    _catch(next(free), stock)
    _abundance(next(free), stock)
    if has_sst:
        _with_trend(next(free), stock, "sst_c", "sst", GREEN, "Sea surface temperature", "SST (°C)")
    ax = next(free)
    ax.fill_between(stock["year"], *stock["production_range_t"][::2], color=BLUE, alpha=0.2, linewidth=0)
    _with_trend(ax, stock, "production_t", "production", BLUE, "Surplus production", "Production (t)")
    _curve(next(free), stock)
    ax = next(free)
    ax.axhline(0, color=GREY, linewidth=0.8)
    _with_trend(ax, stock, "residual_t", "best_residual", BLUE, "Left unexplained", "Residual production (t)")
    return figure


def _series(ax: Axes, stock: xr.Dataset, name: str, colour: str) -> None:
    values = stock[name]
    years = values[values.dims[0]].values
    ax.plot(years, values.values, color=colour, linewidth=1)
    ax.scatter(years, values.values, 14, color=colour, linewidths=0)
    year_axis(ax, stocks.year_label(stock))


def _catch(ax: Axes, stock: xr.Dataset) -> None:
    _series(ax, stock, "catch_t", BLACK)
    ax.set(title="Catch", ylabel="Catch (t)", ylim=(0, None))


def _abundance(ax: Axes, stock: xr.Dataset) -> None:
    if stocks.from_cpue(stock).all():
        _series(ax, stock, "cpue", BLACK)
        ax.set(title="CPUE", ylabel=f"CPUE ({stock['cpue'].attrs['units']})", ylim=(0, None))
    else:
        _series(ax, stock, "biomass_t", BLACK)
        ax.set(title="Biomass", ylabel="Start-of-year biomass (t)", ylim=(0, None))


def _with_trend(
    ax: Axes, stock: xr.Dataset, name: str, series: str, colour: str, title: str, label: str
) -> None:
    values = stock[name]
    _series(ax, stock, name, colour)
    years = values.dropna(values.dims[0])[values.dims[0]].values
    fished = stock["year"].values[np.isfinite(stock["catch_t"].values)]
    ends = np.clip(years[[0, -1]], fished[0], fished[-1])
    slope, intercept = stock["trend"].sel(series=series, term=["slope", "intercept"]).values
    ax.plot(ends, intercept + slope * ends, color=VERMILION, linestyle="--", linewidth=1.6)
    ax.set(title=title, ylabel=label)


def _curve(ax: Axes, stock: xr.Dataset) -> None:
    x = stock["sample_biomass_t"].values.ravel()
    y = stock["sample_production_t"].values.ravel()
    ax.scatter(x, y, 6, color=SKY, alpha=0.4, linewidths=0)
    ax.scatter(stock["biomass_t"], stock["production_t"], 14, color=BLUE, edgecolors="white", linewidths=0.3)
    band(ax, stock["curve_biomass_t"], stock["curve_production_t"], VERMILION, linewidth=1.8)
    ax.set(title="Production and biomass", xlabel="Start-of-year biomass (t)", ylabel="Production (t)")
