"""The attribution and the reference points as people read them, in the report and in the terminal."""

import pandas as pd

from lsdcore.causes.attribution import CONSTANT
from lsdcore.causes.report.words import NAMES, tonnes
from lsdcore.causes.tables import BESIDE
from lsdcore.common.formatting import interval, signed
from lsdcore.fitting.analysis import Analysis
from lsdcore.report.words import whole_stock


def causes(rows: pd.DataFrame) -> pd.DataFrame:
    """One region's attribution."""
    constant = rows["finding"] == CONSTANT
    shown = {
        "Cause": [NAMES[cause].capitalize() for cause in rows["cause"]],
        "Change in production (t a year)": rows.apply(tonnes, axis=1).mask(constant, "–"),
        "% a year": rows["pct_a_year"].map(lambda own: signed(own, 1)).mask(constant, "–"),
        "Finding": rows["finding"],
    }
    return pd.DataFrame(shown)


def reference_points(rows: pd.DataFrame) -> pd.DataFrame:
    """One region's static levels, each beside its dynamic one."""
    text = {row.quantity: interval(row.median, row.q05, row.q95) for row in rows.itertuples()}
    shown = [
        (
            static.replace("_over_", "/") + ("" if "_over_" in static else " (t)"),
            text.get(static),
            text.get(dynamic),
        )
        for static, dynamic in BESIDE.items()
    ]
    return pd.DataFrame(shown, columns=["Quantity", "Static", "Dynamic"])


def brief(analysis: Analysis) -> pd.DataFrame:
    """The table that the command prints."""
    return causes(whole_stock(analysis["attribution"]))
