"""Wald and Wolfowitz's runs test: do a series' residuals stay on one side for too long?"""

from math import comb

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats
from lsdcore.diagnostics.means import sample_means
from lsdcore.fitting.result import Fit

LEVEL = 0.05
COLUMNS = ["data_set", "season", "observations", "runs", "p_value", "result"]


def _chance_of_at_most(runs: int, above: int, below: int) -> float:
    def ways(ups: int, downs: int) -> int:
        return comb(above - 1, ups - 1) * comb(below - 1, downs - 1)

    count = sum(ways(r // 2, r - r // 2) + ways(r - r // 2, r // 2) for r in range(2, runs + 1))
    return count / comb(above + below, above)


def runs_test(residuals: Floats) -> tuple[int, float]:
    """The number of runs, and the exact chance of so few. NaN if no order of these signs could fail."""
    signs = residuals[residuals != 0] > 0
    runs = int((signs[1:] != signs[:-1]).sum()) + 1
    above = int(signs.sum())
    below = len(signs) - above
    if not above or not below:
        chance = 0.5 ** (len(signs) - 1)
        return runs, chance if chance < LEVEL else np.nan
    if _chance_of_at_most(2, above, below) >= LEVEL:
        return runs, np.nan
    return runs, _chance_of_at_most(runs, above, below)


def yearly_residuals(fit: Fit, medians: bool = False) -> pd.DataFrame:
    """At the mode: those of each index, and those of each composition's mean.

    Samples of one year and season have no order, so theirs are pooled. With `medians`, an index is held against
    its median prediction.
    """
    rows = fit.residuals
    keys = ["data_set", "season", "year"]
    parts = [rows[rows["kind"] == "index"]]
    if medians:
        own = parts[0]
        parts[0] = own.assign(
            residual=own["residual"] + np.log(own["predicted"] / own["predicted_median"]) / own["spread"]
        )
    if len(cells := rows[rows["kind"] == "composition"]):
        parts.append(sample_means(cells))
    groups = pd.concat([part[[*keys, "residual"]] for part in parts]).groupby(keys)["residual"]
    return (groups.sum() / np.sqrt(groups.size())).rename("residual").reset_index()


def runs_tests(yearly: pd.DataFrame) -> pd.DataFrame:
    """One row for each data set and season of `yearly_residuals`."""
    rows = []
    for labels, own in yearly.groupby(["data_set", "season"]):
        runs, p = runs_test(own["residual"].to_numpy())
        rows.append((*labels, len(own), runs, p, _result(p)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _result(p: float) -> str:
    if np.isnan(p):
        return "too few"
    return "fails" if p < LEVEL else "passes"
