"""What each retrospective run would have projected, as in Table 20 of Breen et al. (2006)."""

import numpy as np
import pandas as pd

from lsdcore.advice.catches import Order
from lsdcore.advice.paths import following, run
from lsdcore.advice.projection_start import AS_FITTED, bases
from lsdcore.advice.request import read_request
from lsdcore.common.arrays import Floats
from lsdcore.fitting.result import Fit, is_sampled, theta_of
from lsdcore.interface.model import Model

_SERIES = ["biomass_t", "spawning_biomass_t", "exploitation_rate"]
_MOST_DRAWS = 1000


def catches_by_year(model: Model, mode: Floats) -> dict[int, Floats]:
    """The model's (sector, region, season, 1) catches."""
    future, found = model.first_future(mode[None]), {}
    while future.year <= future.last_year:
        found[future.year] = future.fitted()[0]
        future.replayed(future.year + 1)
    return found


def projected(fit: Fit, last_year: int, catches: dict[int, Floats], years: int, seed: int) -> pd.DataFrame:
    """A fit that ends in `last_year`, under the later `catches` and then `years` more of the last one."""
    ahead = range(last_year + 1, max(catches) + years + 1)
    draws = min(len(theta_of(fit)), _MOST_DRAWS) if is_sampled(fit) else None
    basis = bases(read_request(fit, None, None, seed), len(ahead), draws, unfished=False)[AS_FITTED]
    taken = [catches[min(year, max(catches))] for year in ahead]
    if len(basis.start.any.seasons) == 1:  # it ended before the years had seasons
        taken = [np.sum(own, axis=2, keepdims=True) for own in taken]
    table = run(basis, following([Order(own) for own in taken])).table()
    table = table[table["quantity"].isin(_SERIES)]
    return table.assign(last_year=last_year, converged=fit.converged)[["last_year", *table, "converged"]]
