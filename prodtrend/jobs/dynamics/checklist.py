"""Whether a fit passes the checks by which ICES accepts a production model, as spict's guidelines list them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc, log_ndtr, stdtr

from lsdcore.common.arrays import Floats
from lsdcore.diagnostics.retrospective import RHO_LIMITS
from lsdcore.fitting.result import Fit, model_of, theta_of
from lsdcore.models.biomass.model import BiomassModel
from lsdcore.models.biomass.one_step import one_step_residuals
from lsdcore.models.biomass.states import Stock

PASSES, FAILS, NOT_TESTED = "passes", "fails", "not tested"
LEVEL, BAND = 0.05, (0.025, 0.975)
_FEWEST_RESIDUALS, _LAGS, _DRAWS = 8, 4, 200
_RATIOS = {"B_over_Bmsy": "B/Bmsy", "F_over_Fmsy": "F/Fmsy"}
_SHAPE, _WIDEST = (0.1, 0.9), 10
#: What was checked and of what, its value, what that must be, and whether it is. None if it could not be tested.
Row = tuple[str, str, float, str, bool | None]


def one_step_table(fit: Fit) -> pd.DataFrame:
    """Each index value's one-step-ahead residual."""
    model, theta = model_of(fit), theta_of(fit)
    assert isinstance(model, BiomassModel)
    residuals = one_step_residuals(Stock(model.layout, theta[:: max(1, len(theta) // _DRAWS)]))
    return (
        model.data.rows[["index", "year", "timing"]]
        .rename(columns={"index": "data_set"})
        .assign(residual=residuals)
    )


def checklist(fit: Fit, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each check. `tables` has the one-step-ahead residuals and the retrospective runs."""
    posterior = fit.posterior.isel(region=0)
    rows: list[Row] = [("convergence", "", np.nan, "R-hat, ESS and divergences", fit.converged)]
    for name, own in tables["one_step_residuals"].groupby("data_set"):
        rows += _residual_checks(str(name), own["residual"].to_numpy())
    for quantity, label in _RATIOS.items():
        rows += _retrospective_checks(label, posterior[quantity], tables)
    share = float((posterior["Bmsy"] / posterior["B0"]).median())
    rows.append(
        ("shape of the curve", "Bmsy/K", share, "{} to {}".format(*_SHAPE), _SHAPE[0] <= share <= _SHAPE[1])
    )
    for name, label in (("Bcurr_over_Bmsy", "B/Bmsy"), ("Fcurr_over_Fmsy", "F/Fmsy")):
        low, high = posterior[name].quantile(BAND).values
        width = high / low if low > 0 else np.nan  # there is no F in a closed fishery
        rows.append(
            (
                "width of the 95% interval",
                label,
                width,
                f"a ratio under {_WIDEST}",
                _known(width, width < _WIDEST),
            )
        )
    table = pd.DataFrame(rows, columns=["check", "of", "value", "needs", "result"])
    return table.assign(result=[NOT_TESTED if own is None else PASSES if own else FAILS for *_, own in rows])


def _known(value: float, passed: bool) -> bool | None:
    return None if np.isnan(value) else bool(passed)


def ljung_box(values: Floats, lags: int) -> float:
    """The p-value of Q = n (n + 2) sum(r[k]² / (n - k)) over the first autocorrelations r."""
    n, centred = len(values), values - values.mean()
    k = np.arange(1, lags + 1)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in k]) / (centred @ centred)
    return float(chdtrc(lags, n * (n + 2) * np.sum(correlations**2 / (n - k))))


def anderson_darling(values: Floats) -> float:
    """The p-value of normality, by the fit of D'Agostino and Stephens (1986, Table 4.9).

    SciPy's and statsmodels' tests would add a fifth to the whole command, in imports alone.
    """
    n, z = len(values), np.sort(values - values.mean()) / values.std(ddof=1)
    statistic = -n - (2 * np.arange(n) + 1) @ (log_ndtr(z) + log_ndtr(-z[::-1])) / n
    a = min(statistic * (1 + 0.75 / n + 2.25 / n**2), 13)
    if a < 0.34:
        below = (-13.436, 101.14, -223.73) if a < 0.2 else (-8.318, 42.796, -59.938)
        return float(1 - np.exp(np.polyval(below[::-1], a)))
    above = (0.9177, -4.279, -1.38) if a < 0.6 else (1.2937, -5.709, 0.0186)
    return float(np.exp(np.polyval(above[::-1], a)))


def _residual_checks(index: str, values: Floats) -> Iterator[Row]:
    n, p = len(values), dict.fromkeys(("bias", "autocorrelation", "normality"), np.nan)
    if n >= _FEWEST_RESIDUALS:
        p["bias"] = 2 * stdtr(n - 1, -abs(values.mean()) / values.std(ddof=1) * np.sqrt(n))
        p["autocorrelation"], p["normality"] = ljung_box(values, _LAGS), anderson_darling(values)
    for name, value in p.items():
        yield (
            f"one-step-ahead residuals: {name}",
            index,
            value,
            f"p over {LEVEL}",
            _known(value, value > LEVEL),
        )


def _retrospective_checks(
    label: str, draws: xr.DataArray, tables: Mapping[str, pd.DataFrame]
) -> Iterator[Row]:
    rho = tables["mohns_rho"].set_index("quantity")["rho"].astype(float).get(draws.name, np.nan)
    low, high = RHO_LIMITS
    yield "retrospective: Mohn's rho", label, rho, f"{low} to {high}", _known(rho, low <= rho <= high)
    series = tables["retrospective"].dropna(subset="value")
    series = series[(series["quantity"] == draws.name) & series["peel_converged"].astype(bool)]
    lower, upper = (
        draws.quantile(BAND, ["chain", "draw"], skipna=False).sel(year=series["year"].to_numpy(int)).values
    )
    outside = float(((series["value"] < lower) | (series["value"] > upper)).sum()) if len(series) else np.nan
    yield "retrospective: values outside the 95% band", label, outside, "none", _known(outside, outside == 0)
