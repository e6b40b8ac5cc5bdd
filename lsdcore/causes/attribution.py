"""How much of the trend in production each cause accounts for.

A cause's part is the fitted trend, less the trend of a replay in which that cause stayed at its average.
"""

import numpy as np
import pandas as pd

from lsdcore.causes.chance import slopes
from lsdcore.causes.replays import Replays
from lsdcore.common.arrays import Floats
from lsdcore.fitting.spread import Spread
from lsdcore.interface.replay import PRODUCTIVITY

TOTAL_TREND, INTERACTION = "total", "interaction"
CONSTANT, LOWERED, RAISED = "held constant", "lowered", "raised"
SMALL, UNCLEAR, CHANCE, NO_RANGE = "small", "unclear", "within chance", "no interval"
LEAST_CHANGE = 0.1  # of mean production or catch, over the whole window
MOST_CHANCE = 0.05
_TAIL = 0.01  # beyond zero. Three processes are tested, and 5% for each would too often name one


def attribution_table(
    replays: Replays, spread: Spread, window: range, regions: list[str], catch: Floats
) -> pd.DataFrame:
    """A row for each region and cause. Its tonnes are the change in yearly production, a year.

    Percentages are of mean production, or of the mean `catch` (by region) if that is more: a stock that is being
    fished down has almost no production to be a share of.
    """
    inside = np.isin(replays.years, window)

    def trend(production: Floats) -> Floats:
        return slopes(np.array(window), production[inside])  # (region, draw)

    total = trend(replays.budget["production"])
    parts: dict[str, Floats] = {
        cause: total - trend(production) for cause, production in replays.held.items()
    }
    parts |= {INTERACTION: total - sum(parts.values()), TOTAL_TREND: total}
    mean = np.maximum(np.abs(spread.middle(replays.budget["production"][inside].mean(axis=0))), catch)
    gains = (replays.budget["recruitment"] + replays.budget["growth"])[inside].mean(axis=0)
    by_chance = None if replays.chance is None else trend(replays.chance)

    rows = []
    for r, region in enumerate(regions):
        for cause in (*replays.causes, INTERACTION, TOTAL_TREND):
            low, middle, high = (
                spread.ranges(parts[cause][r], gains[r]) if cause in parts else (0.0, 0.0, 0.0)
            )
            chance = np.nan
            if cause == "recruitment" and by_chance is not None:
                chance = float(np.mean(np.sign(middle) * by_chance[r] >= abs(middle)))
            change = middle * len(window) / mean[r]
            finding = CONSTANT
            if cause in parts:
                least, _, most = spread.ranges(parts[cause][r], gains[r], _TAIL)
                finding = _finding(least, most, change, chance)
            rows.append(
                {
                    "region": region,
                    "cause": cause,
                    "q05_t": low,
                    "median_t": middle,
                    "q95_t": high,
                    "pct_a_year": 100 * middle / mean[r],
                    "p_chance": chance,
                    "finding": finding,
                    "named": cause in PRODUCTIVITY and finding == LOWERED,
                    "first_year": window[0],
                    "last_year": window[-1],
                }
            )
    return pd.DataFrame(rows)


def _finding(low: float, high: float, change: float, chance: float) -> str:
    """`change` is over the window, as a share of mean production. `chance` is NaN but for recruitment."""
    if low < 0 < high:
        return UNCLEAR
    if abs(change) < LEAST_CHANGE:
        return SMALL
    if chance >= MOST_CHANCE:
        return CHANCE
    if np.isnan(low):
        return NO_RANGE
    return LOWERED if change < 0 else RAISED
