"""One stock: each scenario's fit, its diagnostics and advice, and their ensemble."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

import pandas as pd
from pydantic import Field

from lsdcore.advice.msy_rules import Interim, pooled
from lsdcore.common.errors import InputError
from lsdcore.common.settings import Section
from lsdcore.diagnostics.runs_test import runs_tests, yearly_residuals
from lsdcore.fitting.result import Fit
from lsdcore.fitting.run import fit_model
from lsdcore.interface.model import Model
from lsdcore.models.biomass.model import BiomassModel
from prodtrend.jobs.dynamics import advice
from prodtrend.jobs.dynamics.checklist import checklist, one_step_table
from prodtrend.jobs.dynamics.inputs.models import ONLY
from prodtrend.jobs.dynamics.peels import peel_tables
from prodtrend.jobs.dynamics.priors import pressed_bounds, prior_influence
from prodtrend.jobs.dynamics.report.words import cautions
from prodtrend.jobs.dynamics.result import StockDynamics


class Work(Section):
    """What is asked for besides the model."""

    peels: int = Field(ge=0, le=30)
    sample_peels: bool
    catches: list[Annotated[float, Field(ge=0)]]
    years: int = Field(ge=1, le=100)
    interim: bool
    interim_catch: float | None = Field(ge=0)
    engine: str
    seed: int


def interim_of(models: Mapping[str, Model], work: Work) -> Interim | None:
    """The year that passes before the advice. One that the model already has for its index serves as that."""
    last = {
        (int(own.data.years[-1]), own.data.catch_missing[-1])
        for own in models.values()
        if isinstance(own, BiomassModel)
    }
    if len(last) > 1:
        raise InputError(
            "The scenarios end in different years, and so make no ensemble. Give them one last_year."
        )
    ((year, is_estimated),) = last
    if is_estimated and work.interim_catch is not None:
        raise InputError(
            f"{year} has an index, and so is already in the model. Enter --interim-catch as its catch."
        )
    if work.interim_catch is not None or (work.interim and not is_estimated):
        return Interim(work.interim_catch)
    return None


def analyse(
    name: str, models: Mapping[str, Model], work: Work, records: list[dict[str, str]]
) -> StockDynamics:
    """Fit a stock's scenarios. They share the catches that are projected."""
    interim = interim_of(models, work)
    fits = {
        scenario: fit_model(model, map_only=False, engine=work.engine, seed=work.seed, records=records)
        for scenario, model in models.items()
    }
    catches = sorted(set(work.catches or advice.default_catches(next(iter(fits.values())))))
    results = {scenario: _of_fit(name, fit, work, catches, interim) for scenario, fit in fits.items()}
    if ONLY in results:
        return results[ONLY]

    bases = [advice.basis_of(fit, work.years, work.seed, advice.ENSEMBLE_DRAWS) for fit in fits.values()]
    ensemble = {"scenarios": advice.side_by_side(fits)}
    ensemble |= advice.advice_tables(name, pooled(bases), catches, work.years, interim)
    each = [
        own.tables["advice"].assign(scenario=label, converged=own.converged) for label, own in results.items()
    ]
    ensemble["advice_by_scenario"] = pd.concat(each, ignore_index=True)
    return replace(next(iter(results.values())), scenarios=results, ensemble=ensemble)


def _of_fit(name: str, fit: Fit, work: Work, catches: list[float], interim: Interim | None) -> StockDynamics:
    peels, notes = peel_tables(fit, work.peels, work.sample_peels, work.engine, work.seed)
    tables = {
        **advice.advice_tables(
            name, advice.basis_of(fit, work.years, work.seed), catches, work.years, interim
        ),
        "priors": prior_influence(fit),
        "runs_tests": runs_tests(yearly_residuals(fit, medians=True)),
        "one_step_residuals": one_step_table(fit),
        **peels,
    }
    tables["checklist"] = checklist(fit, tables)
    return StockDynamics(fit, tables, [*pressed_bounds(fit), *cautions(fit.summary, tables), *notes])
