"""An age-structured model as the data of stan/age.stan.

The files stan/data/age_*.stan give each entry's shape, unit and meaning. Stan counts from 1.
"""

from typing import Any

import numpy as np
import pandas as pd

from lsdcore.models.age.layout import Layout
from lsdcore.models.age.observations import Sampled
from lsdcore.models.shared.serial import serial_data


def population_data(layout: Layout) -> dict[str, Any]:
    """The data of stan/data/age_population.stan and blends.stan."""
    settings = layout.settings
    return {
        "n_years": len(settings.years),
        "n_steps": len(settings.steps),
        "min_age": settings.min_age,
        "mortality_share": layout.mortality_share,
        "spawning_step": layout.spawning_step + 1,
        "spawning_timing": settings.spawning.timing,
        **_cells(layout),
        **_mortality_priors(layout),
        "B0_at": layout.b0 + 1,
        "steepness_at": layout.steepness + 1,
        "ycs_at": layout.ycs + 1,
        "standardised": layout.standardised.astype(float),
        "n_standardised": int(layout.standardised.sum()),
        "mean_penalty": settings.recruitment.mean_penalty,
        **_curves(layout),
        **layout.blended.stan_data(),
        **_fisheries(layout),
    }


def covariate_data(layout: Layout) -> dict[str, Any]:
    """The data of stan/data/age_covariates.stan and serial.stan."""
    effects, biology, ages = layout.effects, layout.biology, len(layout.ages)
    return {
        "n_effects": len(effects.at),
        "effect_at": effects.at + 1,
        "n_forced": len(layout.settings.years) if effects else 0,
        **{
            f"{name}_anomaly": own[0] if effects else np.empty((0, 0)) for name, own in layout.designs.items()
        },
        "n_lives": len(layout.settings.years) if layout.lives_vary else 1,
        "growth_varies": int(bool(effects.on("growth"))),
        "mean_length": biology.length.reshape(layout.weight.shape),
        "increment": np.pad(np.diff(biology.length[0]), ((0, 0), (0, 1))).ravel(),
        "weight_power": biology.weight_power.repeat(ages),
        "length_cv": biology.cv.repeat(ages),
        **serial_data(layout.serial),
        "serial_median": layout.serial_median,
        "serial_sd": layout.serial_sd,
    }


def _slots(layout: Layout, moments: list[tuple[int, int]]) -> np.ndarray:
    """Stan's number for the life and step of each year and step."""
    settings = layout.settings
    lives = [(year - settings.first_year) * layout.lives_vary for year, _ in moments]
    return (
        np.array(lives, dtype=int) * len(settings.steps)
        + np.array([step for _, step in moments], dtype=int)
        + 1
    )


def _cells(layout: Layout) -> dict[str, Any]:
    ages, sexes = len(layout.ages), len(layout.sex_share)
    years_lived = np.tile(np.arange(ages), sexes)
    is_recruit, number = years_lived == 0, np.arange(sexes * ages) + 1
    return {
        "n_ages": ages,
        "n_sexes": sexes,
        "ages": layout.ages,
        "weight": layout.weight,
        "mature": layout.mature,
        "sex_share": layout.sex_share.repeat(ages),
        "recruit_share": layout.sex_share.repeat(ages) * is_recruit,
        "years_lived": years_lived.astype(float),
        "younger": np.where(is_recruit, number, number - 1),
        "older": (~is_recruit).astype(float),
        "oldest": (years_lived == ages - 1).astype(float),
        "M_at": np.repeat(layout.m, ages) + 1,
    }


def _curves(layout: Layout) -> dict[str, Any]:
    # (curve, sex, parameter). A logistic has no right width, so its second parameter stands there unread.
    at = np.array(
        [[(shape[0], shape[1], shape[-1], height) for shape, height in curve] for curve in layout.curves]
    )
    position, left, right, height = np.moveaxis(at + 1, -1, 0)
    return {
        "n_curves": len(layout.curves),
        "domed": np.array([len(shape) == 3 for (shape, _), *_ in layout.curves], dtype=int),
        "curve_position_at": position,
        "curve_left_at": left,
        "curve_right_at": right,
        "curve_height_at": height,
    }


def _fisheries(layout: Layout) -> dict[str, Any]:
    order = np.argsort(layout.fishery_step, kind="stable")
    starts = np.searchsorted(np.sort(layout.fishery_step), np.arange(len(layout.settings.steps) + 1))
    return {
        "n_fisheries": len(order),
        "first_fishery": starts[:-1] + 1,
        "last_fishery": starts[1:],
        "fishery_curve": layout.fishery_curve[:, order] + 1,
        "catch_t": layout.data.catch[:, order],
        "max_exploitation": layout.settings.catch.max_exploitation,
    }


def observation_data(layout: Layout, indices: pd.DataFrame, sampled: list[Sampled]) -> dict[str, Any]:
    """The data of stan/data/age_observations.stan."""
    settings = layout.settings
    of_indices = list(zip(indices["year"], indices["step"], strict=True))
    of_samples = [(year, own.step) for own in sampled for year in own.series.years]
    moments = {moment: i + 1 for i, moment in enumerate(sorted({*of_indices, *of_samples}))}
    steps = range(len(settings.steps))
    return {
        "n_moments": max(len(moments), 1),
        "watched": [[moments.get((year, step), 0) for step in steps] for year in settings.years],
        "index_moment": np.array([moments[moment] for moment in of_indices], dtype=int),
        "sample_moment": np.array([moments[moment] for moment in of_samples], dtype=int),
        "index_slot": _slots(layout, of_indices),
        "sample_slot": _slots(layout, of_samples),
        **_indices(indices),
        **_compositions(layout, sampled),
    }


def _indices(rows: pd.DataFrame) -> dict[str, Any]:
    return {
        "n_index": len(rows),
        **{f"index_{name}": rows[name].to_numpy(float) for name in ("observed", "cv", "weight", "timing")},
        "index_by_weight": rows["by_weight"].to_numpy(int),
        "index_curve": rows["curve"].to_numpy(int) + 1,
        "q_at": rows["q"].to_numpy(int) + 1,
        "process_cv_at": rows["process_cv"].to_numpy(int) + 1,
    }


def _compositions(layout: Layout, sampled: list[Sampled]) -> dict[str, Any]:
    widths = [len(own.reading) for own in sampled]
    widest, starts = max(widths, default=1), np.cumsum([0, *widths])
    series, curves, counts, lower, upper, readings = [], [], [], [], [], []
    for number, own in enumerate(sampled, start=1):
        unread = np.zeros(len(own.reading))
        low, high, reading = (
            layout.biology.length_bins(own.series) if own.follows_growth else (unread, unread, own.reading)
        )
        lower.append(low)
        upper.append(high)
        readings.append(reading)
        for i in range(len(own.series.years)):
            series.append(number)
            curves.append(own.curves[i] + 1)
            counts.append(np.pad(own.counts[i], (0, widest - len(own.reading))))
    return {
        "n_series": len(sampled),
        "n_read": int(starts[-1]),
        "widest": widest,
        "first_row": starts[:-1] + 1,
        "last_row": starts[1:],
        "reading": np.vstack([np.empty((0, layout.weight.shape[1])), *readings]),
        "series_follows_growth": np.array([own.follows_growth for own in sampled], dtype=int),
        "lower_edge": np.concatenate([[], *lower]),
        "upper_edge": np.concatenate([[], *upper]),
        "series_timing": np.array([own.timing for own in sampled], dtype=float),
        "series_ln_theta_at": np.array([own.ln_theta + 1 for own in sampled], dtype=int),
        "n_samples": len(series),
        "sample_series": np.array(series, dtype=int),
        "sample_curve": np.array(curves, dtype=int),
        "sample_counts": np.reshape(counts, (-1, widest)),
    }


def _mortality_priors(layout: Layout) -> dict[str, Any]:
    priors = layout.settings.mortality.priors
    shares = {"average": [0.5, 0.5], "difference": [1.0, -1.0]}
    return {
        "n_M_priors": len(priors),
        "M_by_sex_at": [layout.m[0] + 1, layout.m[-1] + 1],
        "M_prior_shares": np.reshape([shares[name] for name in priors], (-1, 2)),
        "M_prior_logged": np.array([kind == "lognormal" for kind, *_ in priors.values()], dtype=int),
        "M_prior_centre": np.array([numbers[0] for _, *numbers in priors.values()], dtype=float),
        "M_prior_sd": np.array([numbers[1] for _, *numbers in priors.values()], dtype=float),
    }
