"""The tables of advice as people read them, in the report and in the terminal."""

import pandas as pd

from lsdcore.common.formatting import interval, number
from lsdcore.fitting.analysis import Analysis
from lsdcore.report.words import whole_stock

_HEADERS = {
    "mean_catch_t": "Mean catch (t)",
    "Bproj": "Bproj (t)",
    "lowest_catch_t": "Lowest catch (t)",
    "aav_pct": "Yearly change in TACC (%)",
    "p_change": "P(TACC changes)",
    "mean_cpue": "Mean CPUE",
    "mean_biomass_t": "Mean biomass (t)",
    "final_SSB_over_SSB0": "Final SSB/SSB0",
    "final_SSB_over_dynamic_SSB0": "Final SSB/dynamic SSB0",
    "p_below_20pct_dynamic_SSB0": "P(SSB < 20% dynamic SSB0)",
    "worst_year_risk": "Risk in the worst year",
    "p_catch_not_taken": "P(catch not taken)",
    "B_R": "B_R (t)",
    "catch_at_B_R_t": "Catch at B_R (t)",
    "best_catch_t": "Best fixed catch (t)",
    "best_catch_biomass_t": "Its biomass (t)",
    "best_rate": "Best fixed rate",
    "best_rate_catch_t": "Its catch (t)",
    "best_rate_biomass_t": "Its mean biomass (t)",
    **{f"p_below_{name}": f"P(B < {name})" for name in ("Bref", "Bmin", "Bmsy")},
    **{f"p_below_{n}pct_SSB0": f"P(SSB < {n}% SSB0)" for n in (40, 20, 10)},
    **{
        name: name.capitalize()
        for name in ("option", "rule", "region", "productivity", "quantity", "safe", "year")
    },
}
_BRIEF = {
    "decision": [
        "mean_catch_t",
        "Bproj_over_Bcurr",
        "P(Bproj > Bcurr)",
        "P(Bproj > B_R)",
        "P(SSBproj < 20% SSB0)",
    ],
    "performance": ["mean_catch_t", "aav_pct", "mean_cpue", "worst_year_risk", "safe"],
}


def _heading(name: str) -> str:
    return _HEADERS.get(name, name.replace("_over_", "/").replace("dynamic_", "dynamic "))


def _chance(value: float) -> str:
    if pd.isna(value):
        return "–"
    if 0 < value < 0.005:
        return "<0.01"
    if 0.995 <= value < 1:
        return ">0.99"
    return f"{value:.2f}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """As text, under headings for people. Columns that say nothing are left out, such as one region's name."""
    shown = {}
    for name, values in table.drop(columns="converged", errors="ignore").dropna(axis=1, how="all").items():
        title = _heading(str(name))
        if name in ("region", "productivity") and values.nunique() == 1:
            continue
        if values.dtype == bool:
            values = values.map({True: "yes", False: "NO"})
        elif values.dtype == float:
            values = values.map(_chance if title.startswith(("P(", "Risk")) else number)
        shown[title] = values
    return pd.DataFrame(shown)


def part(table: pd.DataFrame, region: str, case: str | None = None) -> pd.DataFrame:
    """The rows of one region, and of one productivity if `case` is given."""
    rows = table[table["region"] == region]
    return rows if case is None else rows[rows["productivity"] == case]


def by_option(analysis: Analysis, region: str, case: str) -> pd.DataFrame:
    """Every indicator and probability, with a column an option."""
    values, chances = (part(analysis[name], region, case) for name in ("indicators", "probabilities"))
    years = ["" if pd.isna(year) else f", {year:.0f}" for year in values["year"]]
    ranges = [interval(r.median, r.q05, r.q95) for r in values.itertuples()]
    rows = pd.concat(
        [
            values.assign(Quantity=values["quantity"].map(_heading) + years, text=ranges),
            chances.assign(Quantity=chances["quantity"], text=chances["probability"].map(_chance)),
        ]
    )
    wide = rows.groupby(["Quantity", "option"], sort=False)["text"].first().unstack(sort=False)
    return wide.reset_index(allow_duplicates=True)


def brief(analysis: Analysis) -> pd.DataFrame:
    """The table that the command prints."""
    for name, columns in _BRIEF.items():
        if name in analysis.tables:
            table = whole_stock(analysis[name])
            return readable(table[[*table.columns[:2], *(column for column in columns if column in table)]])
    return readable(
        analysis["reference_levels"][["productivity", "region", "B_R", "U_R", "best_catch_t", "best_rate"]]
    )
