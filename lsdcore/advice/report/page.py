"""The order and the captions of the report's sections of advice."""

from collections.abc import Iterator

import pandas as pd

from lsdcore.advice.projection_start import AS_FITTED
from lsdcore.advice.report import figures, tables
from lsdcore.fitting.analysis import Analysis
from lsdcore.interface.model import TOTAL
from lsdcore.interface.structured import RATES
from lsdcore.pages.page import Page
from lsdcore.report.stock_figures import LABELS
from lsdcore.report.words import FLATTERING, summary_view, whole_stock
from lsdcore.storage.provenance import recorded

_BANDS = "Medians, with 90% ranges shaded (with many choices, only the middle one's)."


def _parts(page: Page, table: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Each region and productivity under its heading, with a name for its figures."""
    regions = sorted(table["region"].unique(), key=lambda name: name != TOTAL)
    cases = table["productivity"].unique()
    for region in regions:
        for case in cases:
            words = []
            if len(regions) > 1:
                words.append("All regions" if region == TOTAL else region)
            if len(cases) > 1:
                words.append("Productivity as fitted" if case == AS_FITTED else "The productivity scenario")
            if words:
                page.heading(": ".join(words), 3)
            yield region, case, region if case == AS_FITTED else f"{region}-{case}"


def _rate_ending(analysis: Analysis) -> str:
    """The rate that the figures show: that of the LSD report, where the fit has it."""
    return "_weighted" if (analysis["history"]["quantity"] == RATES["_weighted"][0]).any() else ""


def _labels(analysis: Analysis) -> dict[str, str]:
    biomass = analysis.attrs["biomass"]
    rate = RATES[_rate_ending(analysis)][0]
    names = [name for name in ("spawning_biomass_t", "catch_t", rate, "recruitment") if name != biomass]
    names = [name for name in names if name in set(analysis["history"]["quantity"])]
    return {
        "biomass_t": LABELS[biomass],
        **{name: LABELS[name] for name in names},
        "cpue": "CPUE (index units)",
    }


def _in_two(page: Page, table: pd.DataFrame, values: str, risks: str) -> None:
    """A table too wide for the page, with its probabilities apart."""
    shown = tables.readable(table)
    keys = [name for name in shown if name in ("Option", "Rule", "Productivity", "Region")]
    chances = [name for name in shown if name.startswith(("P(", "Risk", "Safe")) and "TACC" not in name]
    page.table(shown.drop(columns=chances), values)
    is_dynamic = any("dynamic" in name for name in shown)
    page.table(
        shown[keys + chances],
        f"{risks} Dynamic levels are those with no fishing. {FLATTERING}" if is_dynamic else risks,
    )


def _level_lines(indicators: pd.DataFrame, spawning_apart: bool) -> dict[str, dict[str, float]]:
    """The levels to rule across each series. The limits go on biomass if that is the spawning biomass."""
    median = indicators.drop_duplicates("quantity").set_index("quantity")["median"]
    limits = {
        f"{name} limit, {n}% SSB0": n / 100 * median["SSB0"] for name, n in (("Soft", 20), ("Hard", 10))
    }
    lines = {"spawning_biomass_t": limits, "biomass_t": {} if spawning_apart else limits}
    if "B_R" in median:
        lines["biomass_t"]["B_R"] = median["B_R"]
        for ending, (series, *_) in RATES.items():
            lines[series] = dict(median.filter([f"U_R{ending}"]))
    if "U40" in median:
        lines["exploitation_rate"] = {"U40": median["U40"]}
    return lines


def project(page: Page, analysis: Analysis) -> None:
    """Add the decision table, and for each region the projections, the status plot and every indicator."""
    labels = _labels(analysis)
    del labels["cpue"]
    biomass = labels["biomass_t"].lower().removesuffix(" (t)")
    caption = f"Decision table: medians. B is {biomass}, and the catch counts every sector."
    _in_two(page, analysis["decision"], caption, "Decision table: probabilities.")
    for region, case, name in _parts(page, analysis["decision"]):
        past = tables.part(analysis["history"], region)
        ahead = tables.part(analysis["trajectories"], region, case)
        indicators = tables.part(analysis["indicators"], region, case)
        lines = _level_lines(indicators, spawning_apart="spawning_biomass_t" in labels)
        page.figure(figures.trajectories(past, ahead, "option", labels, lines), f"projections-{name}", _BANDS)
        good = "40% B0 and below U40" if (indicators["quantity"] == "U40").any() else "B_R and below U_R"
        caption = f"Biomass against exploitation, by medians. Bars are 90% ranges. Right of {good} is good."
        page.figure(
            figures.status(past, indicators, labels["biomass_t"], _rate_ending(analysis)),
            f"status-{name}",
            caption,
        )
        caption = "Every indicator: medians, with 90% ranges."
        page.table(tables.by_option(analysis, region, case), caption, folded=True)
    if "reference_levels" in analysis.tables:
        page.heading("The reference levels used", 3)
        _reference_levels(page, analysis)


def reference(page: Page, analysis: Analysis) -> None:
    """Add MSY, the reference levels, and for each region a figure of the search."""
    caption = "Deterministic MSY of the managed catch, at mean recruitment and the last year's other catch."
    page.table(summary_view(analysis["msy"]), caption)
    _reference_levels(page, analysis)
    risk = recorded(analysis, "settings")["reference"]["risk"]
    for region, case, name in _parts(page, analysis["reference_search"]):
        tried = tables.part(analysis["reference_search"], region, case)
        level = tables.part(analysis["reference_levels"], region, case)["B_R"].iloc[0]
        figure = figures.search(tried, level, LABELS[analysis.attrs["biomass"]], risk)
        page.figure(figure, f"reference-{name}", "Each rule that was tried. Crosses break a constraint.")


def _reference_levels(page: Page, analysis: Analysis) -> None:
    own = recorded(analysis, "settings")["reference"]
    page.table(
        tables.readable(analysis["reference_levels"]),
        f"Means over the last {own['scored_years']} of {own['years']} projected years. B_R is midway between the biomass "
        "under the best fixed catch and under the best fixed rate, and U_R is the rate that gives it.",
    )


def evaluate(page: Page, analysis: Analysis) -> None:
    """Add each rule's performance and risks, their trade-offs, and for each region the trajectories."""
    own = recorded(analysis, "settings")["evaluation"]
    performance = analysis["performance"]
    _in_two(
        page,
        performance,
        f"Over {own['years']} years and {own['draws']} draws. Catch is the managed catch.",
        "Risks. Probabilities are means over the years, and the worst year's is that of SSB below 20% of SSB0.",
    )
    caption = "Catch against risk, stability and CPUE. The dotted line is the limit on risk."
    if performance["productivity"].nunique() > 1:
        caption += " Hollow marks are the productivity scenario."
    page.figure(figures.trade_offs(whole_stock(performance), own["risk"]), "trade-offs", caption)
    labels = {
        name: label for name, label in _labels(analysis).items() if not name.endswith("exploitation_rate")
    }
    for region, case, name in _parts(page, performance):
        ahead = tables.part(analysis["trajectories"], region, case)
        page.figure(
            figures.trajectories(tables.part(analysis["history"], region), ahead, "rule", labels, {}),
            f"rules-{name}",
            _BANDS,
        )
