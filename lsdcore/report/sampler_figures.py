"""Traces, and priors beside posteriors."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lsdcore.common.arrays import Floats, quantiles
from lsdcore.interface.parameters import Parameter, prior_density
from lsdcore.pages.plotting import BLACK, BLUE, PALETTE, VERMILION, even_panels


def _label(parameter: Parameter) -> str:
    return parameter.name if parameter.units == "1" else f"{parameter.name} ({parameter.units})"


def traces(parameters: list[Parameter], draws: Floats) -> Figure:
    """`draws` is (chain, draw, parameter)."""
    figure, axes = even_panels(len(parameters), columns=4, height=1.5, margins=(0.65, 0.15, 0.25, 0.45))
    for ax, parameter, values in zip(axes, parameters, np.moveaxis(draws, 2, 0), strict=True):
        ax.plot(values.T, linewidth=0.4, alpha=0.8)
        ax.set_title(_label(parameter), fontsize=8)
    figure.supxlabel("Draw", fontsize=9)
    return figure


def priors_and_posteriors(parameters: list[Parameter], draws: Floats, mode: Floats) -> Figure:
    """A panel a parameter, from (chain, draw, parameter) draws."""
    figure, axes = even_panels(len(parameters), columns=4, height=1.6, margins=(0.45, 0.25, 0.25, 0.35))
    for ax, parameter, values, peak in zip(axes, parameters, np.moveaxis(draws, 2, 0), mode, strict=True):
        ax.stairs(*np.histogram(values, 30, density=True), fill=True, color=BLUE, alpha=0.75)
        top, margin = ax.get_ylim()[1], np.ptp(values) / 2
        low, high = np.clip([values.min() - margin, values.max() + margin], *parameter.bounds)
        x = np.linspace(low, high, 102)[1:-1]
        ax.plot(x, prior_density(parameter, x), color=VERMILION, linestyle="--")
        ax.axvline(peak, color=BLACK, linestyle=":", linewidth=1)
        ax.set(ylabel="", yticks=[], ylim=(0, top))
        ax.set_title(_label(parameter), fontsize=8)
        ax.xaxis.set_major_locator(MaxNLocator(4))
    figure.supylabel("Density", x=0.005, fontsize=9)
    return figure


def running_quantiles(draws: Mapping[str, Floats]) -> Figure:
    """Each chain's median and 90% range over its draws so far. `draws` are (chain, draw), by label."""
    figure, axes = even_panels(len(draws), height=2.2)
    for ax, (label, values) in zip(axes, draws.items(), strict=True):
        counts = np.unique(np.linspace(min(10, values.shape[1]), values.shape[1], 60).astype(int))
        so_far = np.array(
            [quantiles(values[:, :count], axis=1) for count in counts]
        )  # (count, quantile, chain)
        for chain in range(len(values)):
            ax.plot(counts, so_far[..., chain], color=PALETTE[chain % len(PALETTE)], linewidth=0.8)
        ax.set(xlabel="Draws so far", ylabel=label)
    return figure
