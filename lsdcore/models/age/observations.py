"""The age model's observations, tied to its steps and parameters, and what it predicts for them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import gammaln

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import raise_faults
from lsdcore.interface import observations
from lsdcore.interface.observations import Predicted
from lsdcore.interface.parameters import Parameters
from lsdcore.models.age.data import Series
from lsdcore.models.age.dynamics import Dynamics, Fished
from lsdcore.models.age.layout import Layout
from lsdcore.models.age.lives import weighed
from lsdcore.models.shared.indices import lacks_error
from lsdcore.models.shared.lookup import look_up

IN_THE_CATCH = -1.0  # as a timing
_TRACE = 1e-6  # fish added to each cell, so that the log of an empty one is finite
_INDEX_COLUMNS = [
    "data_set",
    "year",
    "observed",
    "cv",
    "weight",
    "step",
    "timing",
    "curve",
    "by_weight",
    "q",
    "process_cv",
]


def index_rows(layout: Layout, parameters: Parameters, source: str) -> pd.DataFrame:
    """One row for each index value. `q` and `process_cv` are positions in `theta`."""
    settings = layout.settings
    rows, faults = [], []
    for name, index in settings.indices.items():
        process_at = parameters.at("process_cv", index=name)
        every_year = {
            "data_set": name,
            "step": settings.step_of(index),
            "timing": index.timing,
            "by_weight": index.kind == "biomass",
            "q": parameters.at("q", index=name),
            "process_cv": process_at,
        }
        for year, value, cv in layout.data.indices[name].itertuples(index=False):
            if lacks_error(cv, parameters.all[process_at]):
                faults.append(
                    f"{source}, [indices.{name}]: its CV is 0 in {year}. Give it one, or set process_cv_{name}."
                )
            weight = look_up(index.weight, f"{source}, setting 'indices.{name}.weight'", year)
            curve = layout.curve(name, year)
            rows.append(
                every_year | {"year": year, "observed": value, "cv": cv, "weight": weight, "curve": curve}
            )
    raise_faults(faults[:5])
    return pd.DataFrame(rows, columns=_INDEX_COLUMNS).assign(kind="index", region=settings.name)


def abundance(
    dynamics: Dynamics, year: Fished, step: int, timing: float, curve: int, by_weight: bool
) -> Floats:
    """The (draw,) biomass in tonnes, or numbers, that a curve selects at a moment of the year."""
    selected = year.at(step, timing) * dynamics.selectivity[curve]
    return weighed(selected, year.life.weight[step]) if by_weight else selected.sum(axis=1)


def predicted_indices(rows: pd.DataFrame, dynamics: Dynamics, history: list[Fished]) -> Predicted:
    """Lognormal indices, as (draw, row).

    predicted = q abundance
    sd of the log = sqrt(log(1 + cv^2 + process_cv^2)) / weight
    """
    places = rows[["year", "step", "timing", "curve", "by_weight"]].itertuples(index=False)
    seen = [abundance(dynamics, _year_of(history, year, dynamics.layout), *place) for year, *place in places]
    observed, cv, weight = rows[["observed", "cv", "weight"]].to_numpy(float).T
    q = dynamics.theta[:, rows["q"]]
    process_cv = dynamics.theta[:, rows["process_cv"]]
    sd = np.sqrt(np.log1p(cv**2 + process_cv**2)) / weight
    return observations.lognormal(observed, q * (np.column_stack(seen) + 1e-30), sd)


def _year_of(history: list[Fished], year: int, layout: Layout) -> Fished:
    """A history begins with the unfished year before the model's first."""
    return history[year - layout.settings.first_year + 1]


@dataclass(frozen=True)
class Sampled:
    """A series of compositions, with one of `rows` for each cell of each sample."""

    series: Series
    step: int
    timing: float
    curves: list[int]  # by sample
    reading: Floats  # (the series' cells, the model's cells)
    follows_growth: bool  # whether `reading` is only the baseline's, for lengths that a covariate changes
    ln_theta: int  # -1 for a multinomial
    rows: pd.DataFrame

    @staticmethod
    def of(
        series: Series, layout: Layout, parameters: Parameters, first_sample: int, source: str
    ) -> "Sampled":
        """Tie a series to its gear. Its samples are numbered from `first_sample`."""
        settings = layout.settings
        index = settings.indices.get(series.name)
        is_dirichlet = series.section.likelihood == "dirichlet_multinomial"
        return Sampled(
            series=series,
            step=settings.step_of(settings.gears[series.name]),
            timing=IN_THE_CATCH if index is None else index.timing,
            curves=[layout.curve(series.name, year) for year in series.years],
            reading=layout.biology.reading(series),
            follows_growth=series.kind == "lengths" and bool(layout.effects.on("growth")),
            ln_theta=parameters.at("ln_theta", series=series.data_set) if is_dirichlet else -1,
            rows=_cell_rows(series, settings.name, first_sample, source),
        )

    @property
    def counts(self) -> Floats:
        """(sample, cell): each proportion times its sample's size."""
        return (self.rows["size"] * self.rows["observed"]).to_numpy().reshape(len(self.curves), -1)

    @property
    def constant(self) -> Floats:
        """Each cell's part of the multinomial coefficient, which Casal2's objective includes."""
        terms = gammaln(self.counts + 1)
        sample_sizes = self.rows["size"].to_numpy()[:: terms.shape[1]]
        terms[:, 0] -= gammaln(sample_sizes + 1)
        return terms.ravel()

    def predicted(self, dynamics: Dynamics, history: list[Fished]) -> Predicted:
        """(draw, row) proportions: the numbers that the gear selects, as they would be read."""
        expected = []
        for year, curve in zip(self.series.years, self.curves, strict=True):
            own = _year_of(history, year, dynamics.layout)
            numbers = own.middle[self.step] if self.timing == IN_THE_CATCH else own.at(self.step, self.timing)
            selected = numbers * dynamics.selectivity[curve]
            if self.follows_growth:
                read = dynamics.layout.biology.read_at(self.series, selected, own.life.length[self.step])
            else:
                read = selected @ self.reading.T
            expected.append(read + _TRACE)
        observed, size, sample = (self.rows[name].to_numpy() for name in ("observed", "size", "sample"))
        weight = None
        if self.ln_theta >= 0:  # this density needs counts that sum to the sample's size
            weight = np.exp(dynamics.theta[:, [self.ln_theta]])
            totals = observations.sample_totals(observed, sample)
            size = size * totals
            observed = observed / totals
        found = observations.composition(observed, np.hstack(expected), size, sample, weight)
        return replace(found, nll=found.nll + self.constant)


def _cell_rows(series: Series, region: str, first_sample: int, source: str) -> pd.DataFrame:
    """A row for each cell of each sample. `bin` is the age, or the middle of the length bin in cm."""
    place = f"{source}, setting '{series.kind}.{series.name}.weight'"
    sizes = series.sizes * [look_up(series.section.weight, place, year) for year in series.years]
    middles = series.bins
    if series.kind == "lengths":
        widths = np.diff(series.bins)
        middles = series.bins + np.append(widths, widths[-1]) / 2
    cells = pd.MultiIndex.from_product([series.years, series.sexes, middles], names=["year", "group", "bin"])
    cells_a_sample = series.proportions[0].size
    return cells.to_frame(index=False).assign(
        data_set=series.data_set,
        kind="composition",
        region=region,
        observed=series.proportions.ravel(),
        size=sizes.repeat(cells_a_sample),
        sample=first_sample + np.arange(len(sizes)).repeat(cells_a_sample),
    )
