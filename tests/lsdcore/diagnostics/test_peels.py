import shutil

import numpy as np
import pandas as pd
import pytest
from finfish import random_age_model
from lobsters import random_model, random_points
from production_stocks import biomass_model, schaefer_stock

from lsdcore.diagnostics.hindcast import hindcasts, skill
from lsdcore.diagnostics.retrospective import mohns_rho, peeled_models, retrospective_series
from lsdcore.diagnostics.sensitivities import other_definitions
from lsdcore.diagnostics.trials import build_trials
from lsdcore.fitting.run import fit_model
from lsdcore.models.registry import load_model, settings_path


def test_rho_uses_the_last_year_of_each_converged_peel():
    rows = [
        (2001, 2002, 999, 100, True),
        (2002, 2002, 130, 100, True),
        (2003, 2002, np.nan, 100, True),
        (2000, 2001, 999, 200, True),
        (2001, 2001, 180, 200, True),
        (2000, 2000, 999, 100, False),
    ]
    series = pd.DataFrame(rows, columns=["year", "last_year", "value", "full", "peel_converged"])
    (row,) = mohns_rho(series.assign(quantity="B", region="a")).itertuples()
    assert (row.rho, row.peels, row.peels_not_converged) == (pytest.approx((0.3 - 0.1) / 2), 2, 1)


def test_mase_is_the_ratio_of_log_errors():
    logs = pd.DataFrame({"observed": [0, 1, 0], "predicted": [0.1, 0.8, 9], "naive": [-0.5, 2, 0.1]})
    (row,) = skill(np.exp(logs).assign(data_set="CPUE", converged=[True, True, False])).itertuples()
    assert (row.mase, row.predictions, row.predictions_not_converged) == (pytest.approx(0.3 / 1.5), 2, 1)


def test_peels_stop_and_say_so_when_the_data_run_out():
    models, notes = peeled_models(biomass_model(schaefer_stock(7)), 1997, 5)
    assert {year: model.observations["year"].max() for year, model in models.items()} == {
        1996: 1996,
        1995: 1995,
    }
    assert "No retrospective run ends in 1994" in notes[0]


def test_a_late_fall_in_the_index_shows_as_a_retrospective_pattern():
    stock = schaefer_stock(20)
    stock.loc[18:, "cpue"] *= 0.5
    model = biomass_model(stock.assign(cpue=stock["cpue"].mask(stock["year"] == 2008)))
    peels = {2008: fit_model(peeled_models(model, 2009, 1)[0][2008], map_only=True)}
    series = retrospective_series(fit_model(model, map_only=True), peels, ["total_biomass_t"])
    assert series.dropna()["year"].max() == 2009  # the start of 2009 is the end of 2008
    assert mohns_rho(series)["rho"].item() != pytest.approx(0, abs=0.15)
    (row,) = hindcasts(model, peels).itertuples()
    cpue = stock.set_index("year")["cpue"]
    assert (row.year, row.observed, row.naive) == pytest.approx((2009, cpue[2009], cpue[2007]))
    assert row.predicted == pytest.approx(2 * row.observed, rel=0.2)


def test_settings_for_peeled_years_and_epochs_do_not_stop_the_peels(tmp_path):
    parameters = {
        "rec_dev_2006_North": 0.3,
        "sel_mode_male_2004": {"start": 60},
        "sel_left_female_2000_North": {"same_as": "sel_left_male_2000_North"},
    }
    length = load_model(random_model(tmp_path / "a", 0), changes={"parameters": parameters})
    age = load_model(
        random_age_model(tmp_path / "b", 0), changes={"parameters": {"ycs_2006": 2, "sel_50_line_2005": 4}}
    )
    for model in (age, length):
        models, notes = peeled_models(model, model.settings.last_year, 5)
        assert (len(models), notes) == (5, [])
    shortest = models[2002].parameters.position
    assert shortest["sel_left_female"] == shortest["sel_left_male"]


def somewhere(model):
    return model.parameters.theta(random_points(model, 0, 2))


@pytest.mark.parametrize("recruitment", [{"years": None, "standardised_years": None}, {}])
def test_an_age_hindcast_is_the_peels_own_projection(tmp_path, recruitment):
    """The peel ends before the line fishery's new curve, which the CPUE shares. Starts must not leak in."""
    changes = {
        "recruitment": recruitment,
        "indices": {"cpue": {"selectivity": "line"}},
        "fisheries": {"line": {"epochs": [2006]}},
        "parameters": {"ycs_2005": {"start": 5}},
    }
    model = load_model(random_age_model(tmp_path, 1), changes=changes)
    peel = peeled_models(model, 2009, 4)[0][2005]
    theta = somewhere(peel)
    future = peel.future(theta)
    future.follow("cpue")
    projected = future.advance(model.data.catch[6][:, None, None, None], np.zeros((1, 2)))["cpue"][0]
    forecast = peel.forecast(theta, model)
    (row,) = model.observations.query("data_set == 'cpue' and year == 2006").index
    np.testing.assert_allclose(forecast[:, row], projected)
    seen = model.observations["year"] <= 2005
    np.testing.assert_allclose(forecast[:, seen], peel.evaluate(theta).predicted.value)


def test_a_length_hindcast_keeps_the_peels_past_and_its_last_epoch(tmp_path):
    changes = {"recruitment": {"deviation_years": [2001, 2005], "unestimated": "R0"}}
    path = random_model(tmp_path, 0)
    model = load_model(path, changes=changes)
    restarted = load_model(path, changes=changes | {"parameters": {"sel_mode_male_2004": {"start": 70}}})
    peel = peeled_models(model, model.settings.last_year, 4)[0][2003]
    assert peel.settings.recruitment.deviation_years == (2001, 2001)
    theta = somewhere(peel)
    forecast = peel.forecast(theta, model)
    seen, own = (m.observations.query("kind == 'index' and year <= 2003").index for m in (model, peel))
    np.testing.assert_allclose(forecast[:, seen], peel.evaluate(theta).predicted.value[:, own])
    np.testing.assert_allclose(peel.forecast(theta, restarted), forecast)


def test_the_windows_of_year_classes_move_with_the_peel(tmp_path):
    changes = {"parameters": {"ycs_2006": {"bounds": [0.1, 5]}, "ycs_2005": {"start": 2}}}
    model = load_model(random_age_model(tmp_path, 1), changes=changes)
    peel = peeled_models(model, 2009, 2)[0][2007]
    assert [p.labels["year"] for p in peel.parameters.free if p.family == "ycs"] == list(range(2000, 2005))
    assert peel.settings.standardised_classes == [2001, 2002, 2003]
    assert peel.last_recruitment() == 2005
    # The last samples are of 2007, from age 2, and the CPUE of 2008 has no age samples to say what it sees.
    every_class = {"recruitment": {"years": None}}
    assert load_model(tmp_path, changes=every_class).last_recruitment() == 2008


def test_a_peel_of_the_same_stock_has_no_error_whatever_the_last_size_limit(tmp_path):
    shutil.copytree(settings_path("cra4").parent, tmp_path, dirs_exist_ok=True)
    table = pd.read_csv(tmp_path / "seasonal_inputs.csv")
    table.loc[table["year"] == 2005, "mls_male_mm"] = 56
    table.to_csv(tmp_path / "seasonal_inputs.csv", index=False)
    short = {
        "first_year": 1990,
        "trim_data": True,
        "reference_years": None,
        "recruitment": {"deviation_years": [1995, 2002]},
    }
    model = load_model(tmp_path, changes=short)
    fixed = {"parameters": {p.full_name: float(p.start) for p in model.parameters.free}}
    model = load_model(tmp_path, changes=short | fixed)
    fit, peel = (fit_model(own, map_only=True) for own in (model, peeled_models(model, 2005, 1)[0][2004]))
    name = "adjusted_vulnerable_biomass_t"
    assert peel.map[name].sel(year=2005) > 1.02 * fit.map[name].sel(year=2005)
    series = retrospective_series(fit, {2004: peel}, [name, "recruitment"]).dropna()
    np.testing.assert_allclose(series["value"], series["full"])
    assert series.groupby("quantity")["year"].max().to_dict() == {name: 2005, "recruitment": 2004}

    trials = {"trials": {"to_2004": {"last_year": 2004}, "low_M": {"parameters": {"M": 0.1}}}}
    (warning,) = other_definitions(model, build_trials(model, trials, "trials", tmp_path, []))
    assert warning.startswith("to_2004: its last year differs from the fit's in its size limits")
