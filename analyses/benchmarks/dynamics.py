"""Time for a 40-year stock to converge, with its states in each of three coordinates.

python analyses/benchmarks/dynamics.py [SEEDS]

Each fit has the default sampler, and ends when it has mixed or reached the limit on draws.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import command

import lsdcore
from lsdcore.fitting.result import divergences
from lsdcore.fitting.run import fit_model
from lsdcore.models.biomass.model import BiomassModel
from prodtrend.jobs.dynamics.inputs.models import load_models

NOISE = {"precise index": (0.15, 0.05), "noisy index": (0.05, 0.25)}  # process sd, index sd


def schaefer_stock(process_sd: float, index_sd: float) -> pd.DataFrame:
    rng, biomass = np.random.default_rng(1), [9000.0]
    harvest = np.interp(np.arange(40), [0, 20, 39], [0.03, 0.3, 0.08])
    for share in harvest:
        growth = 0.35 * (1 - biomass[-1] / 10_000)
        biomass.append(biomass[-1] * (1 + growth - share) * rng.lognormal(-(process_sd**2) / 2, process_sd))
    start, end = np.array(biomass[:-1]), np.array(biomass[1:])
    cpue = np.sqrt(start * end) / 5000 * rng.lognormal(0, index_sd, 40)
    return pd.DataFrame({"year": range(1981, 2021), "catch_t": harvest * start, "cpue": cpue})


def timed_fit(data: pd.DataFrame, coordinates: str, seed: int) -> dict[str, object]:
    (default,) = load_models(data, None, None, None, {})
    kind = type("Variant", (BiomassModel,), {"coordinates": coordinates})
    start = time.perf_counter()
    fit = fit_model(kind(default.settings, default.tables, default.source), map_only=False, seed=seed)
    seconds = time.perf_counter() - start
    main = fit.summary[fit.summary["quantity"].isin(default.headline)]
    return {
        "seconds": seconds,
        "draws": fit.posterior["K"].size,
        "rhat": main["rhat"].max(),
        "ess_bulk": main["ess_bulk"].min(),
        "divergences": divergences(fit),
        "converged": fit.converged,
    }


def main(seeds: int) -> None:
    for name, noise in NOISE.items():
        data = schaefer_stock(*noise)
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(table := Path(folder, "stock.csv"), index=False)
            seconds, peak = command(
                "-m", "prodtrend", "dynamics", "--data", table, "--out", Path(folder, "out")
            )
            verdict = lsdcore.open_fit(Path(folder, "out")).verdict
        print(f"{name}: the whole command takes {seconds:.1f} s and {peak:.0f} MB\n{verdict}")
        fits = {
            (coordinates, seed): timed_fit(data, coordinates, seed)
            for coordinates in ("guided", "innovations", "centred")
            for seed in range(1, seeds + 1)
        }
        print(pd.DataFrame.from_dict(fits, orient="index").round(3).to_string(), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
