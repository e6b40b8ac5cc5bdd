"""The diagnostics' figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lsdcore.diagnostics.comparison import flagged
from lsdcore.diagnostics.profiles import RISE
from lsdcore.diagnostics.runs import BASE
from lsdcore.interface.model import TOTAL
from lsdcore.pages.plotting import BLACK, BLUE, GREY, LINE_STYLES, PALETTE, VERMILION, panels, year_axis
from lsdcore.report.stock_figures import LABELS


def retrospective(series: pd.DataFrame) -> Figure:
    """Each peel's series over the full fit's, with a panel for each quantity and region."""
    groups = series.groupby(["quantity", "region"], sort=False)
    figure, axes = panels(len(groups), columns=2 if len(groups) == 4 else 3)
    for ax, ((name, region), rows) in zip(axes, groups, strict=True):
        full = rows.drop_duplicates("year")
        ax.plot(full["year"], full["full"], color=BLACK, linewidth=2, label="All years")
        for i, (year, own) in enumerate(rows.dropna(subset="value").groupby("last_year")):
            converged = own["converged"].all()
            ax.plot(
                own["year"],
                own["value"],
                "o-" if converged else "x:",
                color=PALETTE[i % 6],
                markevery=[-1],
                markersize=4,
                linewidth=1,
                label=f"To {year}{'' if converged else ', NOT CONVERGED'}",
            )
        ax.set(title=str(region), ylabel=LABELS.get(str(name), name), ylim=(0, None))
        year_axis(ax)
    axes[0].legend()
    return figure


def hindcast(predictions: pd.DataFrame, observations: pd.DataFrame) -> Figure:
    """Each index's recent values, with those predicted a year ahead."""
    groups = predictions.groupby(["data_set", "season"])
    figure, axes = panels(len(groups), columns=2)
    for ax, ((name, season), own) in zip(axes, groups, strict=True):
        seen = observations[(observations["data_set"] == name) & (observations["season"] == season)]
        seen = seen.sort_values("year").tail(len(own) + 10)
        ax.plot(seen["year"], seen["observed"], "o-", color=GREY, markersize=4, label="Observed")
        for converged, rows in own.groupby("converged"):
            marker, colour, label = (
                ("D", BLUE, "Predicted") if converged else ("x", VERMILION, "NOT CONVERGED")
            )
            ax.plot(rows["year"], rows["predicted"], marker, color=colour, label=label)
        ax.set(title=f"{name} {season}", ylabel="Index (its own units)", ylim=(0, None))
        ax.legend()
        year_axis(ax)
    return figure


def _line(number: int) -> dict[str, Any]:
    """Six colours in four dashes tell 24 lines apart."""
    return {"color": PALETTE[number % 6], "linestyle": LINE_STYLES[number // 6 % 4], "linewidth": 1.2}


def _legend(figure: Figure) -> None:
    """One beside all the panels. Its labels are passed by hand, or those that begin with _ would be lost."""
    lines = {str(line.get_gid()): line for ax in figure.axes for line in ax.get_lines() if line.get_gid()}
    figure.legend(list(lines.values()), list(lines), loc="outside right upper")


def overlay(series: pd.DataFrame, results: Mapping[str, str] | None = None) -> Figure:
    """One region's trajectories in every run. With `results`, runs with the same result look alike."""
    groups = series.groupby("quantity", sort=False)
    labels = {name: (results or {}).get(name, name) for name in series["run"].unique()}
    order = [label for name, label in labels.items() if name != BASE]
    styles = {label: _line(i) for i, label in enumerate(dict.fromkeys(order))}
    figure, axes = panels(len(groups), columns=2, height=3)
    for ax, (quantity, rows) in zip(axes, groups, strict=True):
        for name, own in rows.groupby("run", sort=False):
            converged = own["converged"].all()
            style: dict[str, Any] = (
                {"color": BLACK, "linewidth": 2.4, "zorder": 1.9} if name == BASE else styles[labels[name]]
            )
            marks: dict[str, Any] = {} if converged else {"marker": "x", "markevery": 5, "markersize": 4}
            ax.plot(own["year"], own["map"], gid=flagged(labels[name], converged), **style, **marks)
            if own["median"].notna().any():
                ax.fill_between(
                    own["year"], own["q05"], own["q95"], color=style["color"], alpha=0.12, linewidth=0
                )
        ax.set(ylabel=LABELS.get(str(quantity), quantity), ylim=(0, None))
        year_axis(ax)
    _legend(figure)
    return figure


def selectivity(table: pd.DataFrame) -> Figure:
    """Each curve in every run."""
    groups = table.groupby(["panel", "line"], sort=False)
    styles = {name: _line(i) for i, name in enumerate(table.loc[table["run"] != BASE, "run"].unique())}
    figure, axes = panels(len(groups), height=2.5)
    for ax, ((panel, line), rows) in zip(axes, groups, strict=True):
        for name, own in rows.groupby("run", sort=False):
            style = styles.get(name, {"color": BLACK, "linewidth": 2.4, "zorder": 1.9})
            ax.plot(own["x"], own["map"], gid=flagged(str(name), own["converged"].all()), **style)
        ax.set(title=f"{panel}\n{line}", xlabel=rows["x_label"].iloc[0], ylabel="Selectivity (share)")
    _legend(figure)
    return figure


def peel_projections(table: pd.DataFrame) -> Figure:
    """One region's projections from each run. The full fit's range is shaded."""
    groups = table.groupby("quantity", sort=False)
    figure, axes = panels(len(groups), height=3)
    for ax, (quantity, rows) in zip(axes, groups, strict=True):
        for i, (year, own) in enumerate(rows.groupby("last_year", sort=False)):
            style = _line(i - 1) if i else {"color": BLACK, "linewidth": 2.4}
            ax.plot(own["year"], own["median"], gid=flagged(f"To {year}", own["converged"].all()), **style)
            if not i:
                ax.fill_between(own["year"], own["q05"], own["q95"], color=BLACK, alpha=0.12, linewidth=0)
        ax.set(ylabel=LABELS.get(str(quantity), "Biomass, B (t)"), ylim=(0, None))
        year_axis(ax)
    _legend(figure)
    return figure


def rounds(table: pd.DataFrame, tolerance: float) -> Figure:
    """Each data set's weight round by round, and the change that its residuals still call for."""
    figure, (weights, wanted) = panels(2, height=max(3, 0.2 * table["data_set"].nunique()))
    for i, (name, own) in enumerate(table.groupby("data_set", sort=False)):
        weights.plot(own["round"], own["factor"], marker="o", markersize=3, gid=name, **_line(i))
        wanted.plot(own["round"], own["multiplier"], marker="o", markersize=3, **_line(i))
    wanted.axhspan(1 - tolerance, 1 + tolerance, color=GREY, alpha=0.25, linewidth=0)
    for ax, label in (
        (weights, "Weight over the fit's (ratio)"),
        (wanted, "Change still called for (ratio)"),
    ):
        ax.set(xlabel="Round", ylabel=label, ylim=(0, None))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(figure)
    return figure


def profile(table: pd.DataFrame, parameter: str, fitted: float) -> Figure:
    """The rise in the total objective, and in each part of it, over the parameter's values."""
    figure, (whole, parts) = panels(2, height=max(3.4, 0.2 * table["data_set"].nunique()))
    for i, (name, own) in enumerate(table.groupby("data_set", sort=False), -1):
        ax, style = (whole, {"color": BLACK, "linewidth": 2}) if name == TOTAL else (parts, _line(i))
        good, bad = own[own["converged"]], own[~own["converged"]]
        ax.plot(good["value"], good["change"], marker="o", markersize=3, gid=name, **style)
        if len(bad):
            legend_entry = "NOT CONVERGED" if name == TOTAL else ""
            ax.plot(bad["value"], bad["change"], "x", color=style["color"], gid=legend_entry)
    whole.axhline(RISE, color=GREY, linestyle="--", linewidth=1)
    for ax, title in ((whole, "Total"), (parts, "Its parts")):
        ax.axvline(fitted, color=GREY, linestyle=":", linewidth=1)
        ax.set(title=title, xlabel=parameter, ylabel="−log L above its least")
    _legend(figure)
    return figure


def jitter(table: pd.DataFrame, indicator: str) -> Figure:
    """Each start's objective and `indicator` (t), against the fit's."""
    figure, axes = panels(2)
    base = table[table["run"] == BASE].iloc[0]
    runs = table[table["run"] != BASE]
    numbers = runs["run"].str.split().str[-1].astype(int)
    for ax, column, label in zip(
        axes, ("change", indicator), ("Objective less the fit's", f"{indicator} (t)"), strict=True
    ):
        ax.axhline(base[column], color=BLACK, linewidth=1, gid="The fit")
        for converged, own in runs.groupby("converged"):
            marker, colour, name = (
                ("o", BLUE, "Converged") if converged else ("x", VERMILION, "NOT CONVERGED")
            )
            ax.plot(numbers[own.index], own[column], marker, color=colour, gid=name)
        ax.set(xlabel="Start", ylabel=label)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[0].set_yscale("symlog", linthresh=1)
    axes[0].set_ylim(min(-1, 2 * runs["change"].min()), max(1, 2 * runs["change"].max()))
    axes[0].yaxis.set_major_formatter("{x:g}")
    axes[1].set_ylim(0, 1.1 * table[indicator].max())
    _legend(figure)
    return figure


def residual_runs(residuals: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Each series' yearly residuals, coloured by the result of its runs test."""
    figure, axes = panels(len(tests), height=1.9)
    groups = residuals.groupby(["data_set", "season"])
    for ax, test in zip(axes, tests.itertuples(), strict=True):
        own = groups.get_group((test.data_set, test.season))
        colour = {"passes": BLUE, "fails": VERMILION}.get(test.result, GREY)
        ax.vlines(own["year"], 0, own["residual"], color=colour, linewidth=1)
        ax.plot(own["year"], own["residual"], "o", color=colour, markersize=3)
        ax.axhline(0, color=BLACK, linewidth=0.8)
        ax.set_title(f"{test.data_set} {test.season}: {test.result}", fontsize=8.5)
        ax.set_ylabel("Standardised residual")
        year_axis(ax)
    return figure


def predictive_ranges(points: pd.DataFrame) -> Figure:
    """Each data set's observations, over the 90% ranges of their replicates."""
    groups = points.groupby("data_set", sort=False)
    figure, axes = panels(len(groups), height=2.4)
    for ax, (name, own) in zip(axes, groups, strict=True):
        measure = own["measure"].iloc[0]
        tags = own["kind"].iloc[0] == "tag"
        if tags:
            x = own["bin"]
        else:
            season = pd.factorize(own["season"], sort=True)[0]
            x = own["year"] + season / own["season"].nunique()
        ax.vlines(x, own["q05"], own["q95"], color=BLUE, alpha=0.05 if tags else 0.35, linewidth=2)
        for inside, marker, colour in ((True, ".", BLACK), (False, "x", VERMILION)):
            rows = own["inside"] == inside
            ax.plot(x[rows], own["observed"][rows], marker, color=colour, markersize=2 if tags else 4)
        ax.set_title(f"{name}: {own['inside'].mean():.0%} inside", fontsize=8.5)
        ax.set_ylabel(measure)
        if tags:
            ax.set_xlabel("Size at release (mm)")
        else:
            year_axis(ax)
    return figure
