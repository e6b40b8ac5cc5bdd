"""Whole commands, each in turn with a release's, over three seeds. Needs ../shared.

python analyses/benchmarks/speed.py RELEASE_CHECKOUT OUT_FOLDER [WORK ...]
"""

import compileall
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from measure import usage

ANALYSES = Path(__file__).resolve().parents[1]
SHARED = ANALYSES.parents[1] / "shared"
CRA5 = (ANALYSES / "cra5_2015.toml", "--data", SHARED / "cra5_2015")
PEERS = SHARED / "production_peers"
AS_SPICT = ("--column", "year=timeC", "--column", "catch_t=obsC", "--column", "cpue=obsI", "--timing", 0)
ALBACORE = ("prodtrend", "dynamics", "--data", PEERS / "spict_albacore.csv")


def jabba(stock: str) -> tuple[object, ...]:
    files = [PEERS / f"jabba_{stock}_{part}.csv" for part in ("catch", "cpue", "se")]
    tables = ("--data", files[0], "--indices", files[1], "--index-se", files[2], "--pair-by-position")
    return ("prodtrend", "dynamics", *tables, "--timing", 0, "--prior", "initial_depletion=0.75,1.1")


def for_the_release(words: list[object], out: Path) -> list[object]:
    """The release cannot read the peers' tables as they are."""
    if "--index-se" not in words:
        return [*words, *AS_SPICT] if ALBACORE[-1] in words else words
    catch, values, errors = (pd.read_csv(words[at], index_col=0) for at in (3, 5, 7))
    rows = pd.concat({"value": values.stack(), "se": errors.set_axis(values.columns, axis=1).stack()}, axis=1)
    out.mkdir(parents=True, exist_ok=True)
    catch.set_axis(["catch_t"], axis=1).to_csv(out / "catch.csv")
    rows.dropna(subset="value").assign(timing=0).rename_axis(["year", "index"]).to_csv(out / "indices.csv")
    return [*words[:3], out / "catch.csv", "--indices", out / "indices.csv", *words[11:]]


WORK = {
    "cra5_mode": ("lsdcore", "fit", *CRA5, "--map"),
    "hake_mode": ("lsdcore", "fit", ANALYSES / "hak1_2018.toml", "--data", SHARED / "hak1_2018", "--map"),
    "run": ("prodtrend", "run"),
    "project": ("lsdcore", "project", "CRA3", "--catch", 250),
    "albacore_fit": (*ALBACORE, "--peels", 0, "--no-report"),
    "albacore": ALBACORE,
    "bigeye": (*jabba("bet"), "--shape", "fox"),
    "swordfish": jabba("swos"),
    "cra4_posterior": ("lsdcore", "fit"),
    "cra5_posterior": ("lsdcore", "fit", *CRA5),
}
SEEDS = (1, 2, 3)


def main(release: str, out: Path, names: list[str]) -> None:
    checkouts = {"release": release, "now": str(ANALYSES.parent)}
    for checkout, package in product(checkouts.values(), ("lsdcore", "prodtrend")):
        compileall.compile_dir(Path(checkout, package), quiet=1)  # as pip does
    for name in names:
        times: dict[str, list[tuple[float, float, float]]] = {which: [] for which in checkouts}
        for seed in SEEDS:
            for which, checkout in checkouts.items():
                words, folder = list(WORK[name]), out / f"{name}-{which}-{seed}"
                words = for_the_release(words, out) if which == "release" else words
                if name == "project":  # each projects its own mode, of a model that both can read
                    words[2] = out / f"cra3-{which}"
                    fit = ("fit", SHARED / "cra3_2014", "--map", "--no-report", "--out", words[2])
                    if seed == SEEDS[0]:
                        usage("-m", "lsdcore", *fit, checkout=checkout)
                times[which].append(usage("-m", *words, "--seed", seed, "--out", folder, checkout=checkout))
                print(name, which, seed, *np.round(times[which][-1], 1), convergence(folder), flush=True)
        then, now = (np.mean(times[which], axis=0) for which in checkouts)
        print(
            f"{name}: {then[0] / now[0]:.2f} times as fast, and {then[2] / now[2]:.2f} times in CPU",
            flush=True,
        )


def convergence(folder: Path) -> str:
    if not (folder / "fit.nc").exists():
        return ""
    summary = pd.read_csv(folder / "summary.csv")
    ess = summary.loc[summary["quantity"].isin(["M", "ln_R0", "Bmin", "Bref", "Bcurr"]), "ess_bulk"].min()
    return f"converged {summary['converged'].all()}, least ESS {ess:.0f}"


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:] or list(WORK))
