"""What short posteriors cost and give: after speed.py has left its fits in OUT_FOLDER.

python analyses/benchmarks/posteriors.py OUT_FOLDER [bias trials cores others]

It sets the short fits beside the release's three pooled, times twelve sampled trials of CRA 4, fits CRA 5 on one
core (on Linux), and samples other assessments with no setting changed.
"""

import os
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from measure import usage
from speed import ANALYSES, CRA5, SEEDS, SHARED, convergence

import lsdcore

MAIN = ("M", "ln_R0", "Bmin", "Bref", "Bcurr")
TRIALS = {
    **{f"M_{m}": {"parameters": {"M": m}} for m in (0.12, 0.16, 0.22)},
    **{f"sigma_R_{sd}": {"parameters": {"sigma_R": sd}} for sd in (0.3, 0.5)},
    **{f"CPUE_{factor}": {"scale_weights": {"CPUE": factor}} for factor in (0.5, 1.5)},
    **{f"handling_{share}": {"catch": {"handling_mortality": share}} for share in (0.05, 0.2)},
    "no_CR": {"remove": ["indices.CR"]},
    "power": {"parameters": {"cpue_power_CPUE": {"start": 1}}},
    "more_illegal": {"edits": [{"table": "catch", "scale": {"nsl_catch_t": 1.5}}]},
}


def against_a_long_run(out: Path, work: str) -> None:
    def draws(which: str, seed: int) -> np.ndarray:
        posterior = lsdcore.open_fit(out / f"{work}-{which}-{seed}").posterior
        return np.column_stack([posterior[name].values.ravel() for name in MAIN])

    long = np.concatenate([draws("release", seed) for seed in SEEDS])
    shares = (0.05, 0.5, 0.95)
    ratios = np.array([np.quantile(draws("now", seed), shares, axis=0) for seed in SEEDS])
    percent = 100 * (ratios / np.quantile(long, shares, axis=0) - 1)  # (seed, share, quantity)
    print(f"{work}: against {len(long)} draws, at the 5%, 50% and 95% points, in percent")
    print(
        "  largest difference",
        np.abs(percent).max(axis=(0, 2)).round(1),
        "mean",
        percent.mean(axis=(0, 2)).round(1),
    )


def trials(out: Path) -> None:
    (out / "trials.toml").write_text(tomli_w.dumps({"trials": TRIALS}))
    base = out / f"cra4_posterior-now-{SEEDS[0]}"
    seconds = usage(
        "-m", "lsdcore", "sensitivity", base, out / "trials.toml", "--mcmc", "--out", out / "trials"
    )[0]
    print(f"{len(TRIALS)} sampled trials: {seconds:.0f} s")
    print(pd.read_csv(out / "trials/trials.csv")["converged"].value_counts())


def sampled(label: str, out: Path, *model: object) -> None:
    seconds, megabytes, cpu = usage("-m", "lsdcore", "fit", *model, "--seed", SEEDS[0], "--out", out / label)
    fit = lsdcore.open_fit(out / label)
    print(f"{label}: {seconds:.0f} s, {cpu:.0f} s of CPU, {megabytes:.0f} MB, {convergence(out / label)}")
    print(" ", fit.verdict, flush=True)


def one_core(out: Path) -> None:
    """The same draws as speed.py's first seed, so the times differ only by the cores."""
    every = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(every)})
    sampled("cra5-one-core", out, *CRA5)
    os.sched_setaffinity(0, every)
    one, all_cores = (
        lsdcore.open_fit(out / name) for name in ("cra5-one-core", f"cra5_posterior-now-{SEEDS[0]}")
    )
    print("  the same draws:", one.posterior["M"].equals(all_cores.posterior["M"]))


def others(out: Path) -> None:
    free = tomllib.loads((ANALYSES / "cra3_2014.toml").read_text())
    free["parameters"] = {
        name: own for name, own in free["parameters"].items() if not name.startswith("sel_")
    }
    (out / "cra3-free.toml").write_text(tomli_w.dumps(free))
    sampled("cra3-free", out, out / "cra3-free.toml", "--data", SHARED / "cra3_2014")
    sampled("two_regions", out, "two_regions")
    if not (out / "imported").exists():
        usage("-m", "lsdcore", "import", SHARED / "lsd_native/lsd.dat", "--out", out / "imported")
    sampled("lsd.dat", out, out / "imported")


def bias(out: Path) -> None:
    for work in ("cra5_posterior", "cra4_posterior"):
        against_a_long_run(out, work)


PARTS = {"bias": bias, "trials": trials, "cores": one_core, "others": others}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]).resolve())
