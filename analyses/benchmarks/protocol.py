"""One chain of the sampling protocol of Webber et al. (2023) on CRA 5, run on CmdStan for up to an hour of CPU.

python analyses/benchmarks/protocol.py CRA5_FOLDER

The protocol has 500 warm-up and 500 kept iterations a chain, a diagonal metric and Stan's other defaults. The
chain starts at the mode and is not thinned, both in its favour. If it is cut short, so is its warm-up: every
iteration after Stan's second metric then counts as a draw. Its time is CPU time. Needs Linux.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import cmdstanpy
import pandas as pd

from lsdcore.common.bundled import bundled
from lsdcore.engine.building import compile_program
from lsdcore.engine.declarations import checked_data
from lsdcore.fitting.search import best_mode
from lsdcore.fitting.summary import scalars
from lsdcore.models.registry import load_model
from lsdcore.sampling.convergence import diagnose

MODEL = Path(__file__).resolve().parents[1] / "cra5_2015.toml"
WARMUP, DRAWS, MOST_SECONDS = 500, 500, 3600
SECOND_METRIC = 150  # the iteration


def main(data: Path) -> None:
    model = load_model(MODEL, data)
    found, source = best_mode(model, "stanli", None)[0], bundled("stan", model.program)
    assert found.target is not None
    with tempfile.TemporaryDirectory() as folder:
        cmdstanpy.write_stan_json(f"{folder}/data.json", checked_data(source, found.target.data))
        cmdstanpy.write_stan_json(f"{folder}/start.json", {"z": found.centre})
        settings = f"sample num_warmup={WARMUP} num_samples={DRAWS} save_warmup=1 random seed=1"
        files = "data file=data.json init=start.json output file=draws.csv"
        command = [str(compile_program(source).exe_file), *settings.split(), *files.split()]
        chain = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        resource.prlimit(chain.pid, resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
        seconds = os.wait4(chain.pid, 0)[2].ru_utime
        draws = pd.read_csv(f"{folder}/draws.csv", comment="#").dropna()

    kept = draws[WARMUP if len(draws) == WARMUP + DRAWS else SECOND_METRIC :]
    print(
        f"{len(draws)} of {WARMUP + DRAWS} iterations and {draws['n_leapfrog__'].sum():.0f} gradients in {seconds:.0f} s"
    )
    if len(kept) >= 20:
        theta = model.parameters.theta(kept.filter(regex=r"^z\.").to_numpy())
        labels, values = scalars(model, theta, model.evaluate(theta).quantities)
        ess = diagnose(values[None][..., labels["quantity"].isin(model.headline)])[1].min()
        print(
            f"{len(kept)} kept draws of {kept['n_leapfrog__'].mean():.0f} gradients, with a least bulk ESS of {ess:.0f}"
        )
        print(f"{ess / seconds:.3f} effective draws a second of CPU")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
