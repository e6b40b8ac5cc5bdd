"""Two small, well-sampled stocks whose data `lsdcore simulate` can replace: lobsters by length, and fish by age."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

YEARS = range(1990, 2020)
SAMPLED = YEARS[::2]


def write_stock(folder: Path, model: str, covariate: np.ndarray, section: dict[str, Any]) -> dict[str, float]:
    """Write a model whose covariate `x` has these yearly values, from two years before its first. Gives the truth."""
    settings, tables, truth = {"length": _lobsters, "age": _fish}[model]()
    tables["covariate"] = pd.DataFrame({"year": range(YEARS[0] - 2, YEARS.stop), "x": covariate})
    settings |= {
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "covariates": {"x": {"table": "covariate.csv"} | section},
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.toml").write_text(tomli_w.dumps(settings))
    return truth


def _rows(**levels: Any) -> pd.DataFrame:
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def _lobsters() -> tuple[dict[str, Any], dict[str, pd.DataFrame], dict[str, float]]:
    lengths = _rows(year=SAMPLED, sex=["male", "immature", "mature"], size_lower_mm=range(30, 90, 5))
    tags = _rows(release_year=SAMPLED, sex=["male", "female"], release_mm=range(40, 72, 4))
    tables = {
        "catch": pd.DataFrame(
            {"year": YEARS, "sl_catch_t": np.interp(YEARS, [1990, 1996, 2004, 2019], [60, 150, 55, 25])}
        ).assign(nsl_catch_t=0, mls_male_mm=55, mls_female_mm=60),
        "indices": pd.DataFrame({"year": YEARS, "index": 1.0, "sd": 0.1}),
        "length_frequency": lengths.assign(sample=lengths["year"], weight=100, proportion=1 / 36),
        "tags": tags.assign(days_at_liberty=365, recapture_mm=tags["release_mm"] + 3),
    }
    known = {"maturity_50": 55, "maturity_95_add": 10, "growth_shape": 3, "growth_obs_sd": 0.5, "vuln": 1}
    free = {"growth_alpha": {"by": []}, "growth_diff": {"by": []}, "growth_cv": {"by": []}}
    settings = {
        "bins": {"width_mm": 5, "count": 12},
        "catch": {"method": "exploitation"},
        "recruitment": {"deviation_years": [1990, 2016], "unestimated": "R0"},
        "selectivity": {"curve": "logistic"},
        "indices": {"CPUE": {}},
        "lengths": {"bins": {"male": [2, 12], "immature": [2, 8], "mature": [4, 12]}},
        "tags": {},
        "parameters": known | free | {"sel_50": {"by": []}, "sel_95_add": {"by": []}},
    }
    truth = {"ln_R0": 13.2, "M": 0.15, "growth_alpha": 5, "growth_diff": 0.4, "growth_cv": 0.5, "sel_50": 48}
    return settings, tables, truth | {"sel_95_add": 8, "ln_q_CPUE": -7}


def _fish() -> tuple[dict[str, Any], dict[str, pd.DataFrame], dict[str, float]]:
    tables = {
        "catch": pd.DataFrame(
            {"year": YEARS, "catch_t": np.interp(YEARS, [1990, 1998, 2019], [135, 450, 315])}
        ),
        "indices": pd.DataFrame({"year": YEARS, "index": 5000.0, "cv": 0.1}),
        "age_frequency": _rows(year=SAMPLED, age=range(1, 13)).assign(sample_size=150, proportion=1 / 12),
        "length_frequency": _rows(year=SAMPLED, length_lower_cm=range(20, 80, 5)).assign(
            sample_size=150, proportion=1 / 12
        ),
    }
    settings = {
        "model": "age",
        "max_age": 15,
        "sexes": 1,
        "growth": {"both": {"linf_cm": 80, "k": 0.2, "t0": -1, "cv": 0.1}},
        "length_weight": {"both": [1e-5, 3]},
        "maturity": {"both": [0, 0.1, 0.5, 0.9, 1]},
        "recruitment": {"years": [1989, 2016], "cv": 0.4},
        "fisheries": {"trawl": {}},
        "indices": {"survey": {}},
        "ages": {"survey": {}},
        "lengths": {"trawl": {}},
        "parameters": {"M": {"start": 0.2, "prior": ["lognormal", 0.2, 0.2]}},
    }
    curves = {"sel_50_trawl": 4, "sel_95_add_trawl": 2, "sel_50_survey": 2.5, "sel_95_add_survey": 2}
    return settings, tables, {"B0": 12_000, "M": 0.2, "q_survey": 0.3} | curves
