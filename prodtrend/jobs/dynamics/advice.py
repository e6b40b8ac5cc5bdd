"""Catch advice and the outlook under fixed catches, for one fit or an ensemble of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lsdcore.advice import msy_rules
from lsdcore.advice.projection_start import AS_FITTED, Basis, bases
from lsdcore.advice.request import read_request
from lsdcore.common.arrays import QUANTILES, quantiles
from lsdcore.fitting.result import Fit

ENSEMBLE = "ensemble"
ENSEMBLE_DRAWS = 1000  # of each scenario
COMPARED = ("MSY", "Bmsy", "Fmsy", "B0", "Bcurr_over_Bmsy", "Fcurr_over_Fmsy")
_MULTIPLES = np.array([0, 0.5, 0.75, 1, 1.25, 1.5])
_CLOSED = 0.2  # of MSY
_KOBE = ["catch_t", "year", "p_above_Bmsy", "p_below_Fmsy", "p_green"]


def basis_of(fit: Fit, years: int, seed: int, draws: int | None = None) -> Basis:
    """The fit's draws, with process errors for `years` and an interim year."""
    return bases(read_request(fit, None, None, seed), years + 1, draws, unfished=False)[AS_FITTED]


def default_catches(fit: Fit) -> list[float]:
    """Multiples of the last three years' mean catch; or of MSY, for a fishery that is closed or nearly so."""
    recent = float(
        fit.map["catch_t"].dropna("year")[..., -3:].mean()
        + fit.map["catch_not_taken_t"].dropna("year")[..., -3:].mean()
    )
    msy = float(fit.posterior["MSY"].median())
    if recent > _CLOSED * msy:
        return list(recent * _MULTIPLES)
    return sorted({recent, *(float(f"{own:.3g}") for own in msy * np.array([0, 0.25, 0.5, 0.75, 1]))})


def advice_tables(
    stock: str, basis: Basis, catches: Sequence[float], years: int, interim: msy_rules.Interim | None
) -> dict[str, pd.DataFrame]:
    """`advice`, `projections`, and the probabilities of those as a `kobe_matrix`."""
    advice = msy_rules.under_rules(basis, interim)
    projections = msy_rules.under_catches(basis, catches, years, interim)
    return {
        "advice": advice.assign(stock=stock)[["stock", *advice]],
        "projections": projections,
        "kobe_matrix": projections.assign(p_below_Fmsy=1 - projections["p_above_Fmsy"])[_KOBE],
    }


def side_by_side(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """MSY and status in each scenario, and in the ensemble of equally many draws from each."""
    rows = []
    for quantity in COMPARED:
        draws = {name: fit.posterior[quantity].values.ravel() for name, fit in fits.items()}
        spread = [own[np.arange(ENSEMBLE_DRAWS) * len(own) // ENSEMBLE_DRAWS] for own in draws.values()]
        for name, own in (draws | {ENSEMBLE: np.concatenate(spread)}).items():
            converged = all(fit.converged for label, fit in fits.items() if name in (label, ENSEMBLE))
            rows.append((name, quantity, *quantiles(own), converged))
    return pd.DataFrame(rows, columns=["scenario", "quantity", *QUANTILES, "converged"])
