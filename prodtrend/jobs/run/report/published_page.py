"""The published method's sections of `report.html`, with their captions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lsdcore.common.formatting import count, signed
from lsdcore.common.years import MID_YEAR
from lsdcore.pages.page import Page
from lsdcore.storage.provenance import recorded
from prodtrend.jobs.run import exports
from prodtrend.jobs.run.report import assumptions, published_figures, published_words, stocks, words
from prodtrend.jobs.run.report.details import details
from prodtrend.production.trends import FEWEST_TREND_YEARS
from prodtrend.settings.periods import Period

MOST_SIDE_BY_SIDE = 20
MOST_ALERTS = 10
_STATISTICS = {"fit": "No noise", "q05": "5%", "median": "Median", "q95": "95%"}
_PARAMETERS = {"a": "a (t)", "b": "b", "c": "c (1/t)", "sigma": "σ (t)"}
_HEADLINE = (
    "The trend in production as a percentage of its mean, and the trend left after allowing for biomass "
    "and SST (as Table 12 of Breen 2018)."
)


def summary(page: Page, results: xr.Dataset) -> None:
    """The published method's findings across the stocks."""
    page.heading("The published method")
    page.text(
        "This is the method of Breen (2018), for comparison with earlier work. It gives no intervals, and it is "
        "overconfident: the best of several lags will often fit well by chance, more so when SST and production "
        "both have a trend."
        + (" Where it differs from the answers above, rely on those." if "inference" in results else "")
    )
    warnings = exports.convergence_warnings(results)
    if len(warnings) > MOST_ALERTS:
        page.alert(f"Some fits did not converge: there are {count(len(warnings), 'warning')}.")
        page.bullets(warnings, folded_under="The warnings.")
    else:
        for warning in warnings:
            page.alert(warning)
    page.bullets(published_words.overall(results))
    rows = published_words.judged(results)
    table = published_words.headline_table(results)
    if not stocks.is_many(results):
        page.table(table, _HEADLINE)
        page.figure(
            published_figures.overview(rows), "trends", "The same trends. Left of the line is a decline."
        )
    elif "inference" in results:
        page.table(table, _HEADLINE, folded=True)
    else:
        keys = {title: rows[name] for title, name in published_words.HEADLINE_COLUMNS.items()}
        opened = details(results, rows["stock"], map(published_words.about_stock, rows.itertuples()))
        page.sortable(table, _HEADLINE, keys, details=opened)


def one_stock(page: Page, stock: xr.Dataset, row: Any, own: dict[str, pd.DataFrame]) -> None:
    """One stock's figures and fitted curves. `own` has its rows of the fits, drifts and draws."""
    page.text(
        f"By the published method: {published_words.about_stock(row)}{published_words.rival_lags(own['fits'])}"
    )
    cpue = bool(stocks.from_cpue(stock).all())
    noisy = bool(stocks.has_range(stock).all())
    at_mean = "" if pd.isna(row.best_lag) else " at mean SST"
    ranges = (
        f"Shading is the 5-95% range of the randomised draws, which carry only the stated noise in "
        f"{assumptions.stated_noise(stock)}: it is narrower than a confidence interval. The curve is their median"
        f"{at_mean}, over the data (dark points) and a sample of draws (pale points)."
        if noisy
        else f"No error was given with the data, so there are no ranges. The curve is the best fit{at_mean}."
    )
    page.figure(
        partial(published_figures.stock_panels, stock, row.label),
        f"stock-{row.stock}",
        f"Dashed lines are regressions on year. {ranges}",
    )
    fits, drifts, draws = own["fits"], own["q_drift"], own["randomised"]
    lags = ["No SST" if pd.isna(lag) else str(lag) for lag in fits["lag"]]
    table = _curves(stock, fits, "SST lag (years)", lags)
    marks = [["strong" if best else ""] * table.shape[1] for best in fits["best"]]
    page.table(table, "The curve at each lag, with the best in bold (as Table 10).", marks=marks)
    if cpue:
        drift = [f"{100 * (m - 1):.3g}" for m in drifts["q_multiplier"]]
        page.table(
            _curves(stock, drifts, "Drift in q (%/year)", drift),
            "Sensitivity to the drift in catchability, at the best lag (as Table 13).",
            folded=True,
        )
    if noisy:
        unconverged = int(stock["unconverged_count"])
        page.table(
            _curves(stock, draws, "Draws", [_STATISTICS[s] for s in draws["statistic"]]),
            f"The {stock.sizes['draw']} randomised draws (as Table 14). Bowl-shaped curves: {row.bowl_draws}."
            + (f" Not converged: {unconverged}." if unconverged else ""),
            folded=True,
        )


def _curves(stock: xr.Dataset, fits: pd.DataFrame, title: str, labels: list[str]) -> pd.DataFrame:
    """A table of fitted curves, with each trend headed by the years that it really covers."""
    converged = fits.get("converged", [True] * len(fits))
    columns = {
        title: [t + ("" if ok else stocks.NOT_CONVERGED) for t, ok in zip(labels, converged, strict=True)]
    }
    columns |= {heading: fits[name].tolist() for name, heading in _PARAMETERS.items()}
    columns["−log L"] = [f"{v:.2f}" for v in fits["nll"]]
    if fits["lag"].notna().any():
        columns["d (1/°C)"] = [f"{v:.3f}" for v in fits["d"]]
        columns["+1 °C (%)"] = [signed(v, 1) for v in fits["one_degree_pct"]]
    years = stock["residual_t"].dropna("year")["year"].values
    for period in (Period(), *map(Period.parse, recorded(stock, "settings")["periods"])):
        inside = years[period.holds(years)]
        if len(inside) >= FEWEST_TREND_YEARS:
            heading = f"Residual trend {inside[0]}-{inside[-1]} (%/year)"
            columns[heading] = [signed(v) for v in fits[period.name]]
    return pd.DataFrame(columns)


def side_by_side(page: Page, results: xr.Dataset) -> None:
    """The published tables that compare stocks."""
    rows = published_words.judged(results)
    rows = rows.assign(stock=rows["label"])

    def show(caption: str, spec: str | None = None, **headings: str) -> None:
        table = (
            rows[["stock", *headings]]
            .rename(columns={"stock": "Stock", **headings})
            .dropna(axis=1, how="all")
        )
        page.table(table, caption, {h: spec for h in headings.values() if spec and "lag" not in h})

    page.heading("Stocks side by side")
    show(
        "Regressions of production and of SST on year (as Tables 8 and 5). Changes are over the whole series.",
        production_slope_t_per_year="Production slope (t/year)",
        production_slope_se="Its standard error",
        production_intercept_t="Intercept (t)",
        production_change_t="Change (t)",
        sst_slope_c_per_year="SST slope (°C/year)",
        sst_change_c="SST change (°C)",
    )
    show(
        "Deviance explained (as Table 11).",
        ".1f",
        deviance_biomass_pct="By biomass (%)",
        best_lag="Best lag (years)",
        deviance_sst_pct="By SST (%)",
        deviance_both_pct="By both (%)",
    )
    if len(rows) > MOST_SIDE_BY_SIDE:
        pairs = exports.correlations(results).dropna().sort_values("correlation", key=np.abs, ascending=False)
        pairs = pairs.head(MOST_SIDE_BY_SIDE).set_axis(
            ["Stock", "Other stock", "Correlation", "p-value"], axis=1
        )
        page.table(pairs, "The strongest correlations in production. All are in correlations.csv.")
        page.text("Production by year is in production.csv.")
        return
    if len(rows) > 1:
        above = np.triu(np.ones((len(rows), len(rows)), dtype=bool), k=1)
        matrix = (
            results["correlation"]
            .to_pandas()
            .map(lambda r: "–" if pd.isna(r) else f"{r:.3f}")
            .where(above, "")
        )
        strong = above & (results["correlation_p_value"].values < 0.05)
        page.table(
            matrix.reset_index(names="Stock", allow_duplicates=True),
            "Correlations in production (as Table 9). Bold marks p < 0.05, taking years as independent.",
            marks=[["", *("strong" if s else "" for s in line)] for line in strong],
        )
    wide = pd.DataFrame(results["production_t"].to_pandas()).T.dropna(how="all")
    page.table(
        wide.reset_index(names="Year", allow_duplicates=True),
        "Surplus production (t) by year (as Table 7).",
        folded=True,
    )


def method(page: Page, results: xr.Dataset) -> None:
    """How biomass, production and the published curve are found."""
    cpue = stocks.from_cpue(results)
    page.heading("Method")
    if cpue.any():
        page.text(_biomass_from_cpue(results[["q_year", "timing"]].isel(stock=cpue)))
    if not cpue.all():
        later = results["timing"].values[~cpue].any()
        page.text(
            f"Where biomass is given, B is that biomass{', plus the catch taken before it' if later else ''}."
        )
    if "inference" in results:
        page.text(words.METHOD)
    page.text(
        "Surplus production is the change in biomass plus the catch. The published method fits it by least squares "
        "as (a + b B + c B²) exp(d T), where T is the lagged SST less its mean. A residual trend is the slope of the "
        "residuals on year, as a percentage of mean production. The randomised draws add the stated lognormal noise "
        f"to {assumptions.stated_noise(results)}, and refit the curve."
    )
    page.text(
        "The published method, and the table numbers cited here, are those of Breen, P.A. (2018), Trends in surplus "
        "production in New Zealand rock lobster stocks, New Zealand Fisheries Assessment Report 2018/32."
    )


def _biomass_from_cpue(results: xr.Dataset) -> str:
    drift = 100 * recorded(results, "settings")["q_drift"]
    anchors = np.unique(results["q_year"])
    anchor = str(anchors[0]) if len(anchors) == 1 else "each stock's anchor year (q_year in results.nc)"
    taken = (
        "half the catch"
        if (results["timing"] == MID_YEAR).all()
        else "the catch taken before it (timing in results.nc)"
    )
    return (
        f"Biomass B at the start of a year is CPUE over catchability, plus {taken}. Catchability changes "
        f"by {drift:g}% a year from its given value in {anchor}."
    )
