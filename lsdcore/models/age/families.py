"""The parameters of the age-structured model. Defaults follow the 2022 assessment of west coast hake."""

import math
from typing import Any

import numpy as np

from lsdcore.common.errors import InputError
from lsdcore.interface.parameters import POSITIVE, Family
from lsdcore.interface.specification import lognormal_from_cv
from lsdcore.models.age.data import Data
from lsdcore.models.age.settings import AgeSettings
from lsdcore.models.shared.curves import CURVES
from lsdcore.models.shared.serial import serial_families


def families(settings: AgeSettings, data: Data, source: str) -> list[Family]:
    """Every parameter's default start, bounds and prior. M has no default, so the settings must give it."""
    if not any(name == "M" or name.startswith("M_") for name in settings.parameters):
        raise InputError(
            f"{source}, [parameters]: natural mortality has no default. Add M = 0.2, or its start and prior."
        )
    yearly_catch = data.catch.sum(axis=1)
    b0 = max(20 * yearly_catch.max(), yearly_catch.sum() / 2)  # a start large enough to supply the catch
    positive: dict[str, Any] = {"support": POSITIVE, "log_scale": True}
    not_estimated = [
        ({"year": year}, {"fixed": True})
        for year in settings.year_classes
        if year not in settings.estimated_classes
    ]
    by_year: dict[str, Any] = {"dims": {"year": settings.year_classes}, "by": ("year",)}
    strength_prior = lognormal_from_cv(1, settings.recruitment.cv)
    return [
        Family("B0", b0, (yearly_catch.max() / 2, 50 * b0), ("log_uniform",), units="t", **positive),
        Family("M", 0.2, (0.01, 1.5), dims={"sex": settings.sex_names}, units="1/year", **positive),
        Family("steepness", 0.8, (0.21, 1), fixed=True, support=(0.2001, 1)),
        *_selectivity(settings, data),
        *_observation(settings, data, b0),
        *data.covariates.families(),
        *serial_families(settings.covariates, settings.parameters),
        Family("ycs", 1, (0.01, 100), strength_prior, special=not_estimated, **by_year, **positive),
    ]


def _selectivity(settings: AgeSettings, data: Data) -> list[Family]:
    """Searches start near the age of maturity."""
    ages = settings.age_classes
    span = ages[-1] - ages[0]
    mature = data.maturity.mean(axis=0)
    half_mature_age = ages[int(np.argmax(mature >= mature.max() / 2))]
    middle = float(np.clip(half_mature_age, ages[0] + 0.25, ages[-1] - 0.25))
    starts = {"sel_95_add": middle / 2, "sel_left": middle / 2, "sel_right": 5.0 * span}
    width: dict[str, Any] = {"support": POSITIVE, "log_scale": True, "units": "years"}

    def over(labels: list[str]) -> dict[str, Any]:
        return {
            "dims": {"gear": labels, "sex": settings.sex_names},
            "by": ("gear",),
            "always_named": ("gear",),
        }

    found = []
    for curve, (position, *widths) in CURVES.items():
        labels = [label for label, gear in settings.curves.items() if gear.curve == curve]
        if not labels:
            continue
        found.append(Family(position, middle, (ages[0], ages[-1]), **over(labels), units="years"))
        for name in widths:
            widest = max(200, 2 * starts[name]) if name == "sel_right" else max(50, span)
            found.append(Family(name, starts[name], (0.1, widest), **over(labels), **width))
    heights: dict[str, Any] = over(list(settings.curves)) | {"by": ("gear", "sex")}
    return [*found, Family("sel_height", 1, (0.01, 5), **heights, fixed=True, support=POSITIVE)]


def _observation(settings: AgeSettings, data: Data, b0: float) -> list[Family]:
    """Each q starts where its index's geometric mean matches the starting B0, at 1 kg a fish for numbers."""
    starts: list[tuple[dict[str, str], dict[str, Any]]] = []
    for name, rows in data.indices.items():
        level = b0 * (1 if settings.indices[name].kind == "biomass" else 1000)
        q = float(np.exp(np.log(rows["index"]).mean()) / level) if len(rows) else 1.0
        starts.append(({"index": name}, {"start": q, "bounds": (q / 1e5, q * 1e5), "fixed": rows.empty}))
    each_index: dict[str, Any] = {
        "dims": {"index": list(settings.indices)},
        "by": ("index",),
        "always_named": ("index",),
        "prior": ("log_uniform",),
        "log_scale": True,
    }
    found = [
        Family("q", 1, (1e-12, 1e6), **each_index, special=starts, support=POSITIVE),
        Family("process_cv", 0, (0.001, 5), **each_index, fixed=True, support=(0, math.inf)),
    ]
    dirichlet = [own.data_set for own in data.series if own.section.likelihood == "dirichlet_multinomial"]
    if dirichlet:
        each: dict[str, Any] = {"dims": {"series": dirichlet}, "by": ("series",), "always_named": ("series",)}
        found.append(Family("ln_theta", 0, (-10, 10), ("normal", 0, 1.813), **each))
    return found
