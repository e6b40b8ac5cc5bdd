"""Next year's catch under rules that fish at a share of Fmsy, and the outlook under fixed catches.

The fit must have `Fmsy`, as a biomass model does: a year's catch over the biomass at its start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lsdcore.advice.catches import Order
from lsdcore.advice.draws import Draws
from lsdcore.advice.paths import Paths, following, run
from lsdcore.advice.projection_start import Basis
from lsdcore.common.arrays import Floats, quantiles

#: Of the ICES rule for production models, as spict's guidelines give it: B / Bmsy, and a quantile of the catch.
TRIGGER, LIMIT, ICES_QUANTILE = 0.5, 0.3, 0.35
LOW_DEPLETION = 0.2  # of B0
CURRENT, AVERAGE = "current", "long-term average"


@dataclass(frozen=True)
class Interim:
    """A year that passes before the advice applies: at a known catch in tonnes, or else at the last F."""

    catch_t: float | None = None


def hockey_stick(status: float) -> float:
    """The share of Fmsy that the ICES rule fishes at, for a B / Bmsy."""
    return 0.0 if status < LIMIT else min(1.0, status / TRIGGER)


def at_average_productivity(basis: Basis) -> Basis:
    """The same stock and errors, with productivity back at its mean over the fitted years."""
    levels = basis.levels
    factor = levels.get("MSY_average", levels["MSY"]) / levels["MSY"]
    moved = {name: levels[name] * factor for name in ("Fmsy", "MSY")}
    moved["Fcurr_over_Fmsy"] = levels["Fcurr_over_Fmsy"] / factor
    return replace(basis, levels=levels | moved, shifts=basis.shifts + np.log(factor), unfished={})


def pooled(bases: Sequence[Basis]) -> Basis:
    """An ensemble of several fits' draws. Each must fill its blocks, and all must start in one year."""
    first = bases[0]

    def joined(parts: Sequence[Floats]) -> Floats:
        pairs = zip(parts, bases, strict=True)
        return np.concatenate(
            [np.broadcast_to(own, (*own.shape[:-1], basis.draw_count)) for own, basis in pairs], -1
        )

    names = ("MSY", "Bmsy", "Fmsy", "B0", "Fcurr_over_Fmsy")
    levels = {name: joined([own.levels[name] for own in bases]) for name in names}
    if any("MSY_average" in own.levels for own in bases):
        levels["MSY_average"] = joined([own.levels.get("MSY_average", own.levels["MSY"]) for own in bases])
    return replace(
        first,
        start=Draws([block for own in bases for block in own.start.blocks], first.start.size),
        levels=levels,
        deviations=joined([own.deviations for own in bases]),
        shifts=joined([own.shifts for own in bases]),
        unfished={},
    )


def _order(catch_t: float = 0.0, rate: Floats | None = None) -> Order:
    return Order(np.full((1, 1, 1, 1), catch_t), rate)


def _fished(basis: Basis, orders: Sequence[Order]) -> Paths:
    years = len(orders)
    return run(replace(basis, deviations=basis.deviations[:years], unfished={}), following(orders))


def _last_rate(basis: Basis) -> Floats:
    return basis.levels["Fcurr_over_Fmsy"] * basis.levels["Fmsy"]


def _before(basis: Basis, interim: Interim | None) -> list[Order]:
    if interim is None:
        return []
    return [_order(rate=_last_rate(basis)) if interim.catch_t is None else _order(interim.catch_t)]


def _outcome(basis: Basis, paths: Paths, position: int) -> dict[str, float]:
    """Of one projected year. Biomass is that at its end."""
    bmsy, fmsy, b0 = (basis.levels[name][0] for name in ("Bmsy", "Fmsy", "B0"))
    biomass = paths.stock["biomass_t"][position + 1, 0]
    rate = paths.fished["exploitation_rate"][position, 0]
    not_taken = paths.fished["catch_not_taken_t"][: position + 1, 0] > 0
    overfishing = (rate > fmsy) | not_taken[
        -1
    ]  # as a stock too small to supply its catch is, whatever it gave
    low, median, high = quantiles(biomass / bmsy)
    return {
        "B_over_Bmsy_q05": low,
        "B_over_Bmsy": median,
        "B_over_Bmsy_q95": high,
        "p_above_Bmsy": np.mean(biomass > bmsy),
        "p_above_Fmsy": np.mean(overfishing),
        "p_below_20pct_B0": np.mean(biomass < LOW_DEPLETION * b0),
        "p_catch_not_taken": not_taken.any(axis=0).mean(),
        "F_over_Fmsy": np.median(rate / fmsy),
        "p_green": np.mean((biomass > bmsy) & ~overfishing),
        "p_below_Btrigger": np.mean(biomass < TRIGGER * bmsy),
        "p_below_Blim": np.mean(biomass < LIMIT * bmsy),
    }


def under_catches(
    basis: Basis, catches: Sequence[float], years: int, interim: Interim | None
) -> pd.DataFrame:
    """One row for each fixed catch and each of `years` after any interim. All meet the same process errors."""
    before, rows = _before(basis, interim), []
    for catch in catches:
        paths = _fished(basis, before + [_order(catch)] * years)
        for position in range(len(before), len(before) + years):
            rows.append({"catch_t": catch, "year": paths.years[position]} | _outcome(basis, paths, position))
    return pd.DataFrame(rows)


def under_rules(basis: Basis, interim: Interim | None) -> pd.DataFrame:
    """Each rule's catch for the first year after any interim, and what taking that catch would do.

    Where productivity varies, there are rows for today's and for its long-term average.
    """
    cases = {CURRENT: basis} | (
        {AVERAGE: at_average_productivity(basis)} if "MSY_average" in basis.levels else {}
    )
    rows = []
    for case, own in cases.items():
        before = _before(own, interim)
        biomass = _fished(own, [*before, _order()]).stock["biomass_t"][len(before), 0]
        status = float(np.median(biomass / own.levels["Bmsy"][0]))
        at_fmsy = own.levels["Fmsy"][0] * biomass
        catches = {
            "ices": hockey_stick(status) * np.quantile(at_fmsy, ICES_QUANTILE),
            "fmsy": np.median(at_fmsy),
            "current_f": np.median(_last_rate(own)[0] * biomass),
            "no_fishing": 0.0,
        }
        for rule, catch in catches.items():
            paths = _fished(own, [*before, _order(catch)])
            row = {"rule": rule, "year": paths.years[-1], "catch_t": catch, "productivity": case}
            rows.append(row | {"B_over_Bmsy_before": status} | _outcome(own, paths, len(before)))
    return pd.DataFrame(rows)
