"""Small age-structured models with random settings."""

from itertools import product

import numpy as np
import pandas as pd
from lobsters import covariate_settings, covariate_table, write_model

from lsdcore.common.settings import merged


def random_age_model(folder, seed):
    """Bits of the seed choose between the options, so that a few seeds cover them all."""
    rng = np.random.default_rng(seed)
    odd, second = seed % 2 == 1, seed // 2 % 2 == 1
    years, youngest, sexed = range(2000, 2010), 1 + seed % 3 // 2, seed % 4 != 3
    steps = ["a", "b", "c"][: seed % 3 + 1]
    sexes = ["male", "female"] if sexed else ["both"]

    def samples(series, column, bins, sexes):
        rows = pd.DataFrame(
            product([series], [2002, 2007], sexes, bins), columns=["series", "year", "sex", column]
        )
        return rows.assign(sample_size=30.5, proportion=rng.dirichlet(np.ones(len(rows) // 2), 2).ravel())

    catch = pd.DataFrame(product(["trawl", "line"], years), columns=["fishery", "year"])
    indices = pd.DataFrame(product(["survey", "cpue"], years[::2]), columns=["series", "year"])
    growth = (
        {"linf_cm": 80, "k": 0.3, "t0": -0.5}
        if odd
        else {"y1_cm": 20, "y2_cm": 70, "t1": 1, "t2": 10, "a": 0.2, "b": 1.2}
    )
    likelihood = "dirichlet_multinomial" if second else "multinomial"
    settings = {
        "model": "age",
        "first_year": 2000,
        "last_year": 2009,
        "min_age": youngest,
        "max_age": 12,
        "sexes": len(sexes),
        "steps": {name: {"mortality": 1 / len(steps), "growth": i / 4} for i, name in enumerate(steps)},
        "spawning": {"step": steps[-1], "timing": 0.3},
        "growth": {sex: growth | {"cv": 0.1 + i / 20} for i, sex in enumerate(sexes)},
        "length_weight": {"both": [5e-6, 3.1]},
        "maturity": {"both": [0, 0.2, 0.7, 1]},
        "recruitment": {
            "years": [2000, 2006],
            "standardised_years": odd and [2001, 2005],
            "mean_penalty": 3.0 * odd,
        },
        "fisheries": {
            "trawl": {"step": steps[0], "curve": "double_normal"},
            "line": {"step": steps[-1], "epochs": [2005], "gradual": [[2002, 2006]] * second},
        },
        "indices": {
            "survey": {
                "step": steps[-1],
                "timing": 0.8,
                "kind": "numbers" if second else "biomass",
                "weight": 1.5,
            },
            "cpue": {"step": steps[0], "selectivity": "trawl"},
        },
        "ages": {
            "survey": {"ageing_cv": 0.1, "plus_group": odd, "likelihood": likelihood},
            "line": {"weight": {"2000": 1, "2005": 2}},
        },
        "lengths": {"trawl": {"likelihood": likelihood}},
        "parameters": {
            "M": {"by": ["sex"], "start": 0.25, "prior": ["normal", 0.2, 0.05]},
            "steepness": {"start": 0.7},
            "process_cv_cpue": {"start": 0.2},
            "sel_50": {"by": ["gear", "sex"]},
            f"sel_height_trawl_{sexes[0]}": {"start": 0.8},
        },
    }
    catch["catch_t"] = rng.uniform(0, 300, len(catch)) * (catch.index != 2)
    indices = indices.assign(index=rng.uniform(1, 2, len(indices)), cv=0.2)
    ages = pd.concat(
        [samples("survey", "age", range(3, 9), ["both"]), samples("line", "age", range(2, 11), sexes)]
    )
    lengths = samples("trawl", "length_lower_cm", range(20, 80, 10), sexes)
    return write_model(
        folder,
        merged(settings, covariate_settings(seed)),
        catch=catch,
        indices=indices,
        age_frequency=ages,
        length_frequency=lengths,
        covariates=covariate_table(seed, ["stock"]),
    )
