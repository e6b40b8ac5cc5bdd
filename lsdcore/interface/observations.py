"""Every model's observations as one long table, and their likelihoods and residuals in NumPy.

Likelihoods are negative logs without constants. Arrays are (draw, observation).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln

from lsdcore.common.arrays import Floats, Ints

#: `kind` is index, composition or tag. `group` is a sex or stage, and `bin` a size or age. The cells of
#: one composition are consecutive and share a `sample`, and `size` is its sample size. If any rows say
#: who took a sample or where a tag was released, there is also `source`.
COLUMNS = {
    "data_set": "",
    "kind": "",
    "region": "",
    "year": 0,
    "season": "",
    "group": "",
    "sample": -1,
    "bin": np.nan,
    "observed": np.nan,
    "size": np.nan,
}


def stack(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Each kind's rows as one table of `COLUMNS`, with a blank where a kind lacks a column."""
    columns = COLUMNS | ({"source": ""} if any("source" in part for part in parts) else {})
    filled = [
        pd.DataFrame({name: part.get(name, blank) for name, blank in columns.items()})
        for part in parts
        if len(part)
    ]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame([COLUMNS]).iloc[:0]


@dataclass(frozen=True)
class Predicted:
    """`spread` is an index's log sd, a tag's sd, or a composition's effective sample size."""

    value: Floats
    spread: Floats
    residual: Floats
    nll: Floats

    @staticmethod
    def join(parts: "list[Predicted]", draws: int) -> "Predicted":
        """Several sets of observations, side by side."""

        def joined(name: str) -> Floats:
            return np.hstack(
                [np.empty((draws, 0)), *(np.broadcast_to(getattr(p, name), p.value.shape) for p in parts)]
            )

        return Predicted(joined("value"), joined("spread"), joined("residual"), joined("nll"))


def lognormal(observed: Floats, predicted: Floats, sd: Floats, bias: Floats | float = 0.5) -> Predicted:
    """residual = log(observed / predicted) / sd + bias sd, and nll = log(sd) + residual^2 / 2.

    A `bias` of 0.5 makes the prediction the observation's mean, and 0 its median.
    """
    residual = np.log(observed / predicted) / sd + bias * sd
    return Predicted(predicted, sd, residual, np.log(sd) + residual**2 / 2)


def log_student(observed: Floats, predicted: Floats, scale: Floats, df: float) -> Predicted:
    """residual = log(observed / predicted) / scale, and nll = log(scale) + (df + 1) / 2 log(1 + residual^2 / df)."""
    residual = np.log(observed / predicted) / scale
    return Predicted(predicted, scale, residual, np.log(scale) + (df + 1) / 2 * np.log1p(residual**2 / df))


def normal(observed: Floats, predicted: Floats, sd: Floats) -> Predicted:
    """residual = (observed - predicted) / sd, and nll = log(sd) + residual^2 / 2."""
    residual = (observed - predicted) / sd
    return Predicted(predicted, sd, residual, np.log(sd) + residual**2 / 2)


def robust_normal(observed: Floats, predicted: Floats, sd: Floats) -> Predicted:
    """nll = log(sd) - log(exp(-residual^2 / 2) + 0.01), whose floor limits the pull of an outlier."""
    residual = (observed - predicted) / sd
    return Predicted(predicted, sd, residual, np.log(sd / (np.exp(-(residual**2) / 2) + 0.01)))


def sample_starts(sample: Ints) -> Ints:
    """The position of each sample's first cell, given each cell's sample number."""
    return np.flatnonzero(np.diff(sample, prepend=sample[0] - 1))


def sample_totals(values: Floats, sample: Ints) -> Floats:
    """Each cell's sample's total."""
    starts = sample_starts(sample)
    return np.repeat(np.add.reduceat(values, starts, axis=-1), np.diff(starts, append=len(sample)), axis=-1)


def composition(
    observed: Floats, expected: Floats, size: Floats, sample: Ints, theta: Floats | None = None
) -> Predicted:
    """Multinomial, or Dirichlet-multinomial with weight `theta`. `expected` may have any scale.

    With predicted proportions p, a sample's size n, and counts = n observed, a sample's nll is

        multinomial:  -sum(counts log p)
        Dirichlet:    lgamma(n + theta n) - lgamma(theta n) + sum(lgamma(theta n p) - lgamma(counts + theta n p))
    """
    predicted = expected / sample_totals(expected, sample)
    counts = size * observed
    if theta is None:
        nll = -counts * np.log(predicted)
        effective_size = size
    else:
        alpha = theta * size * predicted
        nll = gammaln(alpha) - gammaln(counts + alpha)
        whole_sample = gammaln(size * (1 + theta)) - gammaln(size * theta)
        starts = sample_starts(sample)
        nll[:, starts] += whole_sample[:, starts]  # counted once, in its first cell
        effective_size = (1 + theta * size) / (1 + theta)
    variance = np.maximum(predicted * (1 - predicted), 1e-300) / effective_size
    return Predicted(predicted, effective_size, (observed - predicted) / np.sqrt(variance), nll)


def composition_means(cells: pd.DataFrame) -> pd.DataFrame:
    """Each sample's observed and predicted mean size or age, and the standard error that its weight implies."""
    moments = pd.DataFrame(
        {
            "observed": cells["observed"] * cells["bin"],
            "predicted": cells["predicted"] * cells["bin"],
            "square": cells["predicted"] * cells["bin"] ** 2,
        }
    )
    sums = moments.groupby(cells["sample"]).sum()
    samples = cells.groupby("sample")[["data_set", "region", "year", "season", "spread"]].first()
    se = np.sqrt((sums.pop("square") - sums["predicted"] ** 2) / samples.pop("spread"))
    return samples.join(sums).assign(se=se)


def replicate(table: pd.DataFrame, predicted: Predicted, rng: np.random.Generator) -> Floats:
    """New observations from the first draw's predictions."""
    value = predicted.value[0]
    spread = predicted.spread[0]
    observed = table["observed"].to_numpy()
    noise = rng.standard_normal(len(table)) - predicted.residual[0]  # swaps each residual for a new one
    kind = table["kind"].to_numpy()
    new = observed + noise * spread
    index = kind == "index"
    new[index] = observed[index] * np.exp(noise[index] * spread[index])
    for rows in table[kind == "composition"].groupby("sample").groups.values():
        size = table.at[rows[0], "size"]
        effective = spread[rows[0]]
        shares = value[rows]
        if not np.isclose(size, effective) and size > effective > 1:
            shares = rng.dirichlet(shares * size * (effective - 1) / (size - effective))
        count = max(1, round(max(size, effective)))
        new[rows] = rng.multinomial(count, shares / shares.sum()) / count
    return new
