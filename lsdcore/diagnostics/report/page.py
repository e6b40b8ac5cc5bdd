"""The order and the captions of the report's sections of diagnostics."""

from collections.abc import Mapping

import pandas as pd

from lsdcore.diagnostics.predictive import TAIL
from lsdcore.diagnostics.profiles import RISE
from lsdcore.diagnostics.report import figures, tables
from lsdcore.diagnostics.retrospective import RHO_LIMITS
from lsdcore.diagnostics.runs import BASE
from lsdcore.diagnostics.runs_test import LEVEL
from lsdcore.fitting.analysis import Analysis
from lsdcore.interface.model import TOTAL
from lsdcore.pages.page import Page
from lsdcore.report.words import whole_stock
from lsdcore.storage.provenance import recorded


def add_runs_tests(page: Page, tests: pd.DataFrame, basis: str = "at the mode") -> None:
    """Add the table of runs tests."""
    page.table(
        tables.readable(tests),
        f"Runs tests of the residuals {basis}. A series fails when they stay on one side too long (p < {LEVEL}).",
    )


def add_peels(page: Page, results: Mapping[str, pd.DataFrame], observations: pd.DataFrame) -> None:
    """Add the retrospective series with Mohn's rho, and the hindcasts of `observations` with their skill."""
    if len(series := results["retrospective"]):
        caption = (
            f"The model refitted without its last years. Every line is a posterior {series['basis'].iloc[0]}."
        )
        page.figure(figures.retrospective(series), "retrospective", caption)
        caption = f"As a rule of thumb, rho for biomass should lie from {RHO_LIMITS[0]} to {RHO_LIMITS[1]}."
        page.table(tables.readable(results["mohns_rho"]), caption)
    if len(predictions := results["hindcast"]):
        caption = "Each index predicted a year ahead, from earlier data and the catches."
        page.figure(figures.hindcast(predictions, observations), "hindcast", caption)
        caption = "MASE below 1 beats the last observed value. It is rough when there are few predictions."
        page.table(tables.readable(results["hindcast_skill"]), caption)
    else:
        page.text(
            "There is no hindcast: no retrospective run ends just before an index value. Raise --peels."
        )


def _overlays(page: Page, analysis: Analysis, results: Mapping[str, str] | None = None) -> None:
    series = analysis["trajectories"]
    regions = sorted(series["region"].unique(), key=lambda name: name != TOTAL)
    caption = "Each run at its mode."
    if series["median"].notna().any():
        caption += " The 90% ranges of sampled runs are shaded."
    for region in regions:
        name = "All regions" if region == TOTAL else region
        where = f"{name}. " if len(regions) > 1 else ""
        figure = figures.overlay(series[series["region"] == region], results)
        page.figure(figure, f"{analysis.attrs['kind']}-{region}", where + caption)


def _side_by_side(page: Page, table: pd.DataFrame, caption: str, folded: bool = False) -> None:
    titles = table.iloc[:, 1] == ""
    table.iloc[titles.to_numpy(), 0] = table.iloc[:, 0][titles].str.upper()
    page.table(table, f"{caption} A star marks a fixed parameter.", folded=folded)


def reweight(page: Page, analysis: Analysis) -> None:
    """Add the weights, their path through the rounds, and the fit before and after."""
    page.table(
        tables.readable(analysis["weights"]),
        "Before and after are at the mode: an index's SDNR or MAR, or by Francis's method the variance of the "
        "standardised residuals of the samples' means. A weight divides an index's sd, and multiplies sample sizes.",
    )
    figure = figures.rounds(analysis["rounds"], recorded(analysis, "settings")["tolerance"])
    page.figure(
        figure,
        "reweighting",
        "Round 0 is the fit. A weight is stable once it is in the grey band on the right.",
    )
    _overlays(page, analysis)
    _side_by_side(
        page, tables.side_by_side(analysis["comparison"]), "Before and after, at the mode.", folded=True
    )


def sensitivity(page: Page, analysis: Analysis) -> None:
    """Add the trials, their trajectories, and their estimates side by side."""
    trials, comparison = analysis["trials"], analysis["comparison"]
    page.table(
        tables.readable(trials[["run", "description", "based_on", "method", "converged"]]), "The trials."
    )
    page.table(tables.brief(analysis), "The whole stock at each mode. Biomass and MSY are in tonnes.")
    _overlays(page, analysis)
    if len(curves := analysis.tables.get("selectivity", ())):
        page.figure(
            figures.selectivity(curves), "sensitivity-selectivity", "Selectivity in each run, at its mode."
        )
    _side_by_side(
        page,
        tables.side_by_side(comparison),
        "Every run at its mode. Likelihoods can be compared only between runs with the same data and weights. "
        "Parameters that every run fixes alike, and yearly deviations, are left out.",
    )
    if comparison.loc[comparison["run"] != BASE, "median"].notna().any():
        _side_by_side(
            page, tables.side_by_side(comparison, sampled=True), "The sampled runs: medians, with 90% ranges."
        )


def retrospective(page: Page, analysis: Analysis) -> None:
    """Add the peels and their hindcasts."""
    add_peels(page, analysis.tables, analysis["indices"])
    if "projections" in analysis.tables:
        caption = (
            "Each run carried through the catches that followed, and then on at the last one, with its own size limits "
            "and random recruitment. Lines are medians, and the full fit's 90% range is shaded."
        )
        page.figure(
            figures.peel_projections(whole_stock(analysis["projections"])),
            "retrospective-projections",
            caption,
        )


def profile(page: Page, analysis: Analysis) -> None:
    """Add the profile, the stock at each value, and the value that each data set prefers."""
    own = recorded(analysis, "settings")
    table = analysis["profile"]
    preferences = analysis["preferences"]
    page.figure(
        figures.profile(
            table[table["data_set"].isin(preferences["data_set"])], own["parameter"], own["fitted"]
        ),
        f"profile-{own['parameter']}",
        f"The other parameters are refitted at each value. The dotted line is the fit, and the dashed one a rise of {RISE:.2f}.",
    )
    page.table(tables.profile(analysis), "The whole stock at each value. Biomass and MSY are in tonnes.")
    page.table(
        tables.readable(preferences),
        "The value that suits each part best. One with a small range says little, and one at an end may lie beyond it.",
    )


def jitter(page: Page, analysis: Analysis) -> None:
    """Add where each search ended, and the trajectories there."""
    table = analysis["jitter"]
    page.figure(
        figures.jitter(table, "Bcurr"),
        "jitter",
        "Where each search ended. Below the line on the left is better.",
    )
    page.table(
        tables.brief(analysis),
        "The whole stock in each run. Biomass and MSY are in tonnes.",
        folded=len(table) > 25,
    )
    results = {row.run: f"{row.result} objective" for row in table.itertuples() if row.run != BASE}
    _overlays(page, analysis, results)


def check(page: Page, analysis: Analysis) -> None:
    """Add the runs tests and the predictive checks."""
    if len(tests := analysis["runs_tests"]):
        page.heading("Runs tests", 3)
        caption = (
            "Residuals at the mode. A composition's is that of its mean, pooled over the samples of a year."
        )
        page.figure(figures.residual_runs(analysis["yearly_residuals"], tests), "runs-tests", caption)
        add_runs_tests(page, tests)
    sampled = analysis.attrs["method"] == "mcmc"
    page.heading("Posterior predictive checks" if sampled else "Predictive checks at the mode", 3)
    page.figure(
        figures.predictive_ranges(analysis["predictive_ranges"]),
        "predictive-checks",
        f"Bars hold 90% of the replicates{'' if sampled else ', made at the mode'}. Crosses are observations outside them.",
    )
    page.table(
        tables.readable(analysis["predictive_checks"]),
        f"p is the share of replicates with a larger statistic than the data's. Below {TAIL} the data's is too high, "
        f"and above {1 - TAIL} too low. A spread that is too high means that the data set has too much weight.",
    )
