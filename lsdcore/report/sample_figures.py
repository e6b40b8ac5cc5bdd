"""The fit to each sample of a composition."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from lsdcore.pages.plotting import BLUE, WIDTH_INCHES

MOST_SAMPLES = 120  # in one figure
_PANELS_ACROSS, _ROW_INCHES, _TITLE_INCHES = 12, 0.55, 0.3
_WIDE, _TALL = 0.92, 0.72  # the share of its cell that a panel fills


def each_sample(rows: pd.DataFrame, title: str, bin_label: str) -> Figure:
    """A small panel for each sample and group, in order of time. One axes holds them all, which is far quicker."""
    rows = rows.sort_values(["year", "season", "sample"], kind="stable")
    groups = list(rows["group"].unique())
    across = max(_PANELS_ACROSS // len(groups), 1)
    low, high = rows["bin"].min(), rows["bin"].max()
    x = (rows["bin"].to_numpy() - low) / max(high - low, 1e-9) * _WIDE + rows["group"].map(
        groups.index
    ).to_numpy()
    shares, labels = rows[["observed", "predicted"]].to_numpy(), rows[["year", "season"]].to_numpy()
    samples = sorted(rows.groupby("sample").indices.values(), key=min)
    down = -(-len(samples) // across)

    height = down * _ROW_INCHES + _TITLE_INCHES
    figure = Figure(figsize=(WIDTH_INCHES, height))
    ax = figure.add_axes(
        (0.005, 0, 0.99, 1 - _TITLE_INCHES / height), xlim=(0, across * len(groups)), ylim=(-down, 0)
    )
    ax.set_axis_off()
    filled, lines = [], []
    for number, cells in enumerate(samples):
        left, floor = number % across * len(groups), -(number // across) - 0.97
        heights = floor + _TALL * shares[cells] / shares[cells].max()
        for group in range(len(groups)):
            if (own := x[cells].astype(int) == group).any():
                at = left + x[cells][own]
                filled.append([(at[0], floor), *zip(at, heights[own, 0], strict=True), (at[-1], floor)])
                lines.append(np.column_stack([at, heights[own, 1]]))
        year, season = labels[cells[0]]
        ax.text(left, floor + _TALL + 0.03, f"{year} {season}".removesuffix("YR"), size=7)
    ax.add_collection(PolyCollection(filled, facecolors="#c8c8c8", linewidths=0), autolim=False)
    ax.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.9), autolim=False)
    order = f", as {', '.join(groups)}" if len(groups) > 1 else ""
    figure.text(
        0.005, 1 - 0.06 / height, f"{title}{order}. {bin_label}: {low:g} to {high:g}", va="top", weight="bold"
    )
    return figure
