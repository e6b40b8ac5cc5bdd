"""Projected dynamics against the fit's, and against equilibria found another way."""

import numpy as np
import pytest
from lobsters import random_model, random_points

from lsdcore.interface.yields import maximum_yield
from lsdcore.models.registry import load_model


def model_and_draws(folder, seed, count=2):
    model = load_model(random_model(folder, seed))
    return model, model.parameters.theta(random_points(model, seed, count))


@pytest.mark.parametrize("seed", range(6))
def test_fitted_years_give_the_fits_biomass(tmp_path, seed):
    model, theta = model_and_draws(tmp_path, seed)
    fitted, future = model.evaluate(theta).quantities.sel(region=model.regions), model.first_future(theta)
    for year in model.settings.years:
        fished = future.advance(*future.fitted())
        for name in ("catch_t", "production_t", "exploitation_rate", "handling_deaths_t"):
            np.testing.assert_allclose(fished[name].T, fitted[name].sel(year=year), rtol=1e-9)
        np.testing.assert_allclose(
            future.stock()["biomass_t"].T, fitted[model.biomass].sel(year=year + 1), rtol=1e-9
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_fixed_rate_is_the_rate_reported(tmp_path, seed):
    model, theta = model_and_draws(tmp_path, seed)
    future = model.future(theta)
    rate = np.random.default_rng(seed).uniform(0.05, 0.3, (len(model.regions), 2))
    for _ in range(3):
        np.testing.assert_allclose(
            future.advance(future.last_catch[..., None], 0 * rate, rate)["exploitation_rate"], rate
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_long_projection_reaches_the_analytic_equilibrium(tmp_path, seed):
    """The seasonal catches of the steady state, taken for ever, must lead to its biomass."""
    model, theta = model_and_draws(tmp_path, seed, 1)
    future, effort = model.future(theta), np.full((len(model.regions), 1), 0.15)
    steady = future.equilibrium()
    expected, solver = steady(effort), steady.__self__
    rates = effort * solver.pattern
    catch = future.last_catch[..., None].copy()
    catch[0] = (rates * solver._year(rates, solver.nsl_rate, solver.dynamics.r0)[1][1]).swapaxes(0, 1)
    for _ in range(150):
        fished = future.advance(catch, np.broadcast_to(future.sigma**2 / 2, effort.shape))
    for name, value in expected.items():
        np.testing.assert_allclose((fished | future.stock())[name], value, rtol=1e-4)


def test_without_fishing_the_stock_returns_to_b0(cra4_mode):
    model, future = (
        cra4_mode._model,
        cra4_mode._model.future(np.atleast_2d(cra4_mode._model.parameters.start)),
    )
    unfished = model.evaluate(np.atleast_2d(model.parameters.start)).quantities
    for _ in range(150):
        future.advance(0 * future.last_catch[..., None], future.sigma[None] ** 2 / 2)
    assert future.stock()["biomass_t"].item() == pytest.approx(unfished["B0"].item(), rel=1e-6)
    assert future.stock()["spawning_biomass_t"].item() == pytest.approx(unfished["SSB0"].item(), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_msy_is_the_top_of_a_fine_grid(tmp_path, seed):
    model, theta = model_and_draws(tmp_path, seed, 1)
    future, many = model.future(theta), model.future(theta.repeat(200, axis=0))
    grid = many.equilibrium()(np.tile(np.geomspace(0.01, 8, 200), (len(model.regions), 1)))
    found = maximum_yield(future.equilibrium(), future.linked, 1)["managed_catch_t"].sum()
    assert 0.999 < found / grid["managed_catch_t"].sum(axis=0).max() < 1.01


def test_cpue_is_the_fits_prediction_and_then_drift_stops(tmp_path):
    path = random_model(tmp_path, 0)
    model = load_model(path, changes={"indices": {"CPUE": {"drift_years": [2003, 2030]}}})
    theta = model.parameters.start[None]
    future = model.first_future(theta).replayed(2007)
    future.follow("CPUE")
    last = model.observations.eval("data_set == 'CPUE' and year == 2007")
    assert future.advance(*future.fitted())["cpue"].item() == pytest.approx(
        model.evaluate(theta).predicted.value[0, last].mean()
    )
    q = []
    for _ in range(3):
        future.advance(future.last_catch[..., None], np.zeros((1, 1)))
        q.append(future.stock()["cpue"].item() / future.stock()["biomass_t"].item() ** 0.8)
    np.testing.assert_allclose(q, np.exp(theta[0, model.parameters.position["ln_q_CPUE"]]) * 1.02**5)


@pytest.mark.parametrize("seed", range(4))
def test_replicates_of_one_draw_are_fished_as_separate_draws_are(tmp_path, seed):
    model, theta = model_and_draws(tmp_path, seed, 1)
    shared, apart = model.replicates(theta[0], 5), model.first_future(theta.repeat(5, axis=0))
    for future in (shared, apart):
        future.replayed(future.last_year + 1)
    np.testing.assert_array_equal(shared.deviations, apart.deviations, strict=True)
    rng, regions = np.random.default_rng(seed), len(model.regions)
    for draws, rate in ((1, None), (5, None), (5, rng.uniform(0, 1.5, (regions, 5)))):
        orders = shared.last_catch[..., None], rng.normal(0, 0.5, (regions, draws)), rate
        found, expected = (future.advance(*orders) | future.stock() for future in (shared, apart))
        for name, values in expected.items():
            np.testing.assert_allclose(found[name], values, rtol=1e-7, atol=1e-6, strict=True)
