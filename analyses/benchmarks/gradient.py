"""Time one gradient of each bundled model on stanli, beside a release's.

    python analyses/benchmarks/gradient.py RELEASE_CHECKOUT

Each checkout builds its own program and data. Both are then timed in turns, in this process, at the
starting values. A time is the least of the repeats, in process CPU time.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import stanli

ROOT = Path(__file__).resolve().parents[2]
CRA5 = ROOT.parent / "shared" / "cra5_2015"

# Run inside a checkout. The first release keeps these modules elsewhere.
EXPORT = """
import pickle, sys
try:
    from lsdcore.models.registry import load_model
    from lsdcore.sampling.target import Target
except ImportError:
    from lsdcore.fitting.target import Target
    from lsdcore.models import load_model
model = load_model(*sys.argv[2:])
start = model.parameters.unbounded(model.parameters.start)
with open(sys.argv[1], "wb") as file:
    pickle.dump((model.program, Target(model, "stanli").data, start), file)
"""


def program(checkout: Path, files: list[str]) -> tuple[Any, np.ndarray]:
    """A checkout's Stan program for a model's settings and data, and its starting point."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "model.pickle")
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        subprocess.run([sys.executable, "-c", EXPORT, out, *files], cwd=checkout, env=environment, check=True)
        name, data, start = pickle.loads(out.read_bytes())
    source = checkout / "stan" / name
    translated = stanli.stan_to_mir(source.read_text(encoding="utf-8"), include_paths=[source.parent])
    return stanli.Model(mir=translated, data=data, fast_math=checkout == ROOT), start  # as each one loads it


def least_times(programs: list[tuple[Any, np.ndarray]], repeats: int) -> np.ndarray:
    """Milliseconds for a gradient of each program."""
    times = np.empty((repeats, len(programs)))
    for repeat, i in np.ndindex(times.shape):
        model, start = programs[i]
        model.log_prob_grad(start)  # refills the processor's cache after the other's turn
        began = time.process_time()
        model.log_prob_grad(start)
        times[repeat, i] = time.process_time() - began
    return 1000 * times.min(axis=0)


def main() -> None:
    """Print a row for each model."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the folder of a release's source")
    parser.add_argument("--repeats", type=int, default=200)
    arguments = parser.parse_args()
    cases = {name: [f"data/{name}/model.toml"] for name in ("cra4", "two_regions", "wcsi_hake")}
    if CRA5.exists():
        cases["cra5_2015"] = ["analyses/cra5_2015.toml", str(CRA5)]
    print("| Model | Release (ms) | Now (ms) | Ratio | Gradients differ by |\n|---|---|---|---|---|")
    for name, files in cases.items():
        programs = [program(checkout, files) for checkout in (arguments.release.resolve(), ROOT)]
        before, now = least_times(programs, arguments.repeats)
        old, new = (model.log_prob_grad(start)[1] for model, start in programs)
        gap = f"{np.abs(new - old).max() / np.abs(old).max():.0e}" if old.shape == new.shape else "size"
        print(f"| {name} | {before:.3f} | {now:.3f} | {now / before:.2f} | {gap} |", flush=True)


if __name__ == "__main__":
    main()
