"""Every setting of a length model changes a result, and wherever it cannot, the user is told."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from every_setting import assert_covered, nested
from lobsters import random_model

from lsdcore import InputError
from lsdcore.common.settings import read_toml, toml_text
from lsdcore.models.length.data import wanted_tables
from lsdcore.models.length.settings import LengthSettings
from lsdcore.models.registry import (
    build_model,
    check_settings,
    load_model,
    overridden,
    refuse_idle,
    settings_values,
)
from lsdcore.models.shared.reading import read_all
from lsdcore.parallel.batch import fingerprint

OTHER_INDICES = ("log", "PRI", "annual", "settlers")
DIRICHLET = "dirichlet_multinomial"
EVEN = {"bins.edges_mm": None, "catch.retention_table": None}
EVEN |= {"movement.c": None, "bins.count": 8, "bins.width_mm": 6}
#: By setting: its new value, and any other settings that both models need. A name stands for the user's `*`.
ACTS = {
    "first_year": (2001, {"trim_data": True}),
    "last_year": (2006, {"trim_data": True}),
    "reference_years": [2001, 2003],
    "regions": ["South", "North"],
    "bins.first_mm": (32, EVEN),
    "bins.width_mm": (7, EVEN),
    "bins.count": (9, EVEN),
    "bins.edges_mm": ([30, 40, 50, 60, 70], EVEN | {"bins.count": None, "bins.width_mm": None}),
    "length_weight.male": [5e-6, 2.9],
    "length_weight.female": [1e-5, 2.6],
    "recruitment.size_mean_mm": 40,
    "recruitment.size_sd_mm": 10,
    "recruitment.deviation_years": [2001, 2004],
    "recruitment.unestimated": "R0",
    "growth.sizes_mm": [40, 80],
    "growth.min_sd_mm": 3,
    "growth.min_sd_form": ("mslm", {"growth.min_sd_mm": 3}),
    "maturity.per": "step",
    "catch.legal_at_limit": (True, EVEN | {"bins.first_mm": 33}),
    "catch.mid_season": "half_catch",
    "selectivity.curve": "logistic",
    **{
        f"{process}.{name}": (
            value,
            {f"parameters.{parameter}_2000": fixed, f"{process}.epochs": [2000, 2004]},
        )
        for process, parameter, fixed in [
            ("growth", "growth_alpha", 5),
            ("maturity", "maturity_50", 45),
            ("selectivity", "sel_mode", 45),
            ("vulnerability", "vuln_mature", 0.3),
            ("movement.a", "move_a", 0.3),
        ]
        for name, value in [("epochs", [2000, 2002]), ("gradual", [[2003, 2005]])]
    },
    "catch.table": "other_catch.csv",
    "catch.method": "instantaneous",
    "catch.max_exploitation": 0.01,
    "catch.handling_mortality": 0.5,
    "catch.berried": 0,
    "catch.retention_table": None,
    "movement.a.stages": ["male"],
    "movement.a.sizes_mm": [50, 70],
    "movement.a.years": [2001, 2006],
    "movement.c.share": [0.5] * 9,
    "reserves.a.region": "South",
    "reserves.a.year": 2004,
    "reserves.a.share": 0.3,
    "indices.CPUE.table": "other_indices.csv",
    "indices.CPUE.series": "log",
    "indices.CPUE.column": (
        "second",
        {"indices.CPUE.table": "wide.csv", "indices.CPUE.column": "first", "indices.CPUE.sd": 0.2},
    ),
    "indices.CPUE.sd_column": (
        "second",
        {"indices.CPUE.table": "wide.csv", "indices.CPUE.column": "first", "indices.CPUE.sd_column": "error"},
    ),
    "indices.CPUE.kind": "numbers",
    "indices.CPUE.sd": 0.5,
    "indices.CPUE.weight": 3,
    "indices.CPUE.drift_years": [2001, 2006],
    "indices.CPUE.bias_correction": False,
    "indices.settlers.lag": (1, {"parameters.rec_dev_2003": 0.5}),
    "lengths.table": "other_lengths.csv",
    "lengths.weight": 2,
    "lengths.likelihood": DIRICHLET,
    "lengths.bins": None,
    "sex_ratios.table": "sex_ratios.csv",
    "sex_ratios.weight": 1,
    "sex_ratios.likelihood": DIRICHLET,
    "tags.table": "other_tags.csv",
    "tags.weight": 2,
    "parameters.growth_cv.fixed": 0.3,
    "parameters.M.start": 0.2,
    "parameters.M.prior": "uniform",
    "parameters.maturity_50.bounds": [60, 80],
    "parameters.growth_cv_male.same_as": "growth_cv_female_2000",
}
SEEN_BY_STAN = {
    "catch.newton_iterations": (2, {"catch.method": "instantaneous"}),
    "parameters.M.by": [],
}
#: A change, and what its refusal says.
REFUSED = [
    ({"model": "age"}, "unknown setting 'regions'"),
    ({"two_seasons_from": 2005}, "change two_seasons_from"),
    ({"trim_data": False, "last_year": 2006}, "set trim_data"),
    ({"movement.a.from": "South"}, "to itself"),
    ({"movement.a.to": "North"}, "to itself"),
    ({"indices.CPUE.lag": 1}, "only a recruitment index"),
    ({"bins.width_mm": 4}, "width_mm has no effect"),
    ({"movement.c.sizes_mm": [40, 60]}, "sizes_mm has no effect"),
    ({"movement.a.sizes_mm": [70, 40]}, "hold no lobsters"),
    ({"movement.a.stages": []}, "hold no lobsters"),
    ({"movement.c.years": [2010, 2012]}, "outside the model's years"),
    ({"movement.a.years": [2000, 2002]}, "epochs has 2004, which none of the route's"),
    ({"indices.CPUE.drift_years": [2008, 2012]}, "outside the model's years"),
    ({"indices.log.weight": {"North": 1, "South": 1, "male": 2}}, "male, which can never"),
    ({"lengths.weight": {"North": 1, "South": 1, "AW": 2}}, "AW, which can never"),
    ({"lengths.weight": {"North": {"North": 1, "South": 3}, "South": 1}}, "North.South, which can never"),
    ({"lengths.bins.2003": [1, 5]}, "2003, which can never"),
    ({"catch.handling_mortality.2008": 0}, "2008, which can never"),
    ({"parameters.vuln": {"by": [], "start": 0.5}, "vulnerability": None}, "parameters.vuln has no effect"),
    ({"parameters.q_drift": 0}, "parameters.q_drift has no effect"),
]
NOTED = [
    ({"catch.newton_iterations": 3}, "newton_iterations is not used"),
    ({"parameters.q_drift_CPUE": 0}, "drift_years is not used"),
    ({"parameters.rec_dev": 0}, "No deviation is estimated"),
    ({"parameters.U0": 0.1}, "U0 has no use for prior"),
    ({"parameters.M": {"fixed": 0.1, "bounds": [0.05, 0.2]}}, "M has no use for bounds"),
    ({"indices.annual.weight": {"YR": 1, "AW": 2}}, "AW, which no data match"),
    ({"catch.handling_mortality.1990": 0.3}, "1990, which no data match"),
    (
        {"indices.CPUE": {"table": "wide.csv", "column": "first", "sd": 0.2, "series": "log"}},
        "series is not used",
    ),
    ({"last_year": 2002, "trim_data": True}, "retention of 2003"),
    ({"last_year": 2002, "trim_data": True}, "two_seasons_from is after"),
]
LABELS = ["name", "description", "simulated"]  # shown with the results, and no part of them


def lean(*paths):
    """Changes that drop the data that no path mentions, since building them takes most of the time."""
    text = " ".join(paths).replace("sex_ratios", "sex_ratios lengths")
    sections = ["lengths", "sex_ratios", "tags", *(f"indices.{name}" for name in OTHER_INDICES)]
    return {name: None for name in sections if name not in text}


def general(path):
    section, *rest = path.split(".")
    named = section in ("movement", "reserves", "indices", "parameters") and rest
    return ".".join([section, "*", *rest[1:]]) if named else path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = random_model(tmp_path_factory.mktemp("model"), 1).parent
    for old, new, column in [
        ("catch", "catch", "sl_catch_t"),
        ("indices", "indices", "sd"),
        ("length_frequency", "lengths", "weight"),
        ("tags", "tags", "days_at_liberty"),
    ]:
        table = pd.read_csv(folder / f"{old}.csv")
        table.assign(**{column: table[column] / 2}).to_csv(folder / f"other_{new}.csv", index=False)
    place = {"region": "North", "year": 2001, "season": "YR"}
    wide = place | {"year": [2000, 2001], "first": [1, 2], "second": [0.4, 0.3], "error": 0.1}
    pd.DataFrame(wide).to_csv(folder / "wide.csv", index=False)
    ratios = place | {"weight": 10, "sex": ["male", "mature"], "proportion": 0.5}
    pd.DataFrame(ratios).to_csv(folder / "sex_ratios.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def model_with(folder):
    """As `load_model`, but each table is read once and each model is built once."""
    tables, models, base = {}, {}, read_toml(folder / "model.toml")
    del base["parameters"]["process_sd_log"], base["parameters"]["sel_right"]  # not every model has them

    def build(changes):
        if repr(changes) not in models:
            laid = nested(changes)
            values = overridden(base, laid)
            settings = check_settings(values, "model.toml")
            own = {}
            for role, wanted in wanted_tables(settings).items():
                if (key := (role, wanted.path, repr(wanted.columns))) not in tables:
                    tables[key] = read_all({role: wanted}, folder, settings.tables)[role]
                own[role] = tables[key]
            model = build_model(values, own, "model.toml")
            refuse_idle(model, laid)
            models[repr(changes)] = model
        return models[repr(changes)]

    return build


@cache
def result(model):
    """The objective, and the first region's B0 and Bref, at the starting values."""
    theta = model.parameters.start[None]
    evaluation = model.evaluate(theta)
    levels = [evaluation.quantities.get(name, 0) for name in ("B0", "Bref")]
    return [np.ravel(own)[0] for own in (sum(model.objective(theta, evaluation).values()), *levels)]


def pair(model_with, path, case):
    value, context = case if isinstance(case, tuple) else (case, {})
    context = lean(path) | context
    return model_with(context), model_with(context | {path: value})


def test_every_setting_has_a_case():
    refused = [next(iter(changes)) for changes, _ in REFUSED[:5]]
    paths = [*ACTS, *SEEN_BY_STAN, *refused, *LABELS]
    options = ["growth.moults", "fleets", "indices.*.fleet", "catch.sectors"]  # in test_options.py
    assert_covered(
        LengthSettings, map(general, paths), elsewhere=["sampler", "tables", "covariates", *options]
    )


@pytest.mark.parametrize("path", ACTS)
def test_it_changes_the_result(model_with, path):
    before, after = (result(model) for model in pair(model_with, path, ACTS[path]))
    assert np.isfinite([before[0], after[0]]).all()
    assert not np.allclose(before, after, rtol=1e-9, equal_nan=True)


@pytest.mark.parametrize("path", SEEN_BY_STAN)
def test_it_changes_what_stan_is_given(model_with, path):
    before, after = (fingerprint(model.stan_data()) for model in pair(model_with, path, SEEN_BY_STAN[path]))
    assert before != after


@pytest.mark.parametrize(("changes", "message"), REFUSED)
def test_it_is_refused(model_with, changes, message):
    with pytest.raises(InputError, match=message):
        model_with(lean(*changes) | changes)


@pytest.mark.parametrize(("changes", "message"), NOTED)
def test_it_is_noted(model_with, changes, message):
    assert any(message in note for note in model_with(lean(*changes) | changes).notes)


def test_a_file_with_every_default_spelt_out_loads_as_the_same_model(folder):
    model = load_model(folder)
    (folder / "whole.toml").write_text(toml_text(settings_values(model), "Every setting."))
    whole = load_model(folder / "whole.toml")
    assert whole.notes == model.notes
    np.testing.assert_allclose(result(whole), result(model), rtol=1e-12)


def test_a_file_is_refused_where_a_stored_fit_still_opens(folder, model_with):
    changes = {"bins": {"count": 9}}
    with pytest.raises(InputError, match="count has no effect"):
        load_model(folder, changes=changes)
    model = model_with({})
    stored = build_model(overridden(settings_values(model), changes), model.tables, "fit.nc")
    assert stored.settings.bins.edges == model.settings.bins.edges
