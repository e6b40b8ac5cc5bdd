"""Growth, maturation, selectivity and movement as curves to draw."""

from collections.abc import Iterator

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.curve import Curve
from lsdcore.models.length import growth
from lsdcore.models.length.dynamics import Dynamics
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import SEXES, STAGES
from lsdcore.models.length.steps import Step
from lsdcore.models.shared.curves import selectivity

SIZE = "Size (mm)"


def process_curves(schedule: Schedule, theta: Floats) -> Iterator[Curve]:
    """Each epoch's curves once, named for where and when they first apply in full."""
    seen: set[tuple[object, ...]] = set()
    theta = schedule.extended(theta)
    for region in range(len(schedule.regions)):
        for step in schedule.baseline_steps:
            yield from _biology(schedule, theta, step, region, seen)
            for fleet in range(len(schedule.settings.fleets) or 1):
                yield from _selectivity(schedule, theta, step, region, fleet, seen)
    for region, numbers in enumerate(Dynamics(schedule, theta).start()):
        title = f"Starting numbers{_where(schedule, region)}"
        for stage, values in zip(STAGES, np.split(numbers / 1000, len(STAGES), axis=1), strict=True):
            yield Curve(title, stage, SIZE, "Lobsters (thousands)", schedule.sizes, values)
    yield from schedule.effects.curves(theta, schedule.settings.process_years, schedule.regions)
    years = np.array([step.year for step in schedule.steps])
    for route, name in enumerate(schedule.settings.movement):
        rates = theta[:, [step.movement[route] for step in schedule.steps]]
        yield Curve("Movement", name, "Fishing year", "Moving (share a year)", years, rates)


def _biology(
    schedule: Schedule, theta: Floats, step: Step, region: int, seen: set[tuple[object, ...]]
) -> Iterator[Curve]:
    """Growth and maturation that are not yet in `seen`. The first region's need no label."""
    sizes, settings = schedule.sizes, schedule.settings
    each = "a moult" if settings.growth.moults else "a year"
    life = step.lives[region]
    label = _when(schedule, step) + (_where(schedule, region) if region else "")
    for sex, (morph, _, later_share) in zip(SEXES, life.growth, strict=True):
        if not later_share and _is_new(seen, "growth", sex, morph):
            expected, sd = growth.increment(theta, morph, settings.growth, sizes, 1.0)
            title = "Growth, uncrowded" if schedule.growth_dd else "Growth"
            yield Curve(title, sex + label, SIZE, f"Mean increment (mm {each})", sizes, expected)
            yield Curve("Spread of growth", sex + label, SIZE, f"Sd of increment (mm {each})", sizes, sd)
    if max(life.maturity) < schedule.blended.count and _is_new(seen, "maturity", life.maturity):
        values = selectivity(sizes, theta, life.maturity)
        yield Curve(
            "Maturation", f"female{label}", SIZE, f"Maturing (share a {settings.maturity.per})", sizes, values
        )


def _selectivity(
    schedule: Schedule, theta: Floats, step: Step, region: int, fleet: int, seen: set[tuple[object, ...]]
) -> Iterator[Curve]:
    """A region's curves that are not yet in `seen`."""
    by_stage = dict(zip(STAGES, step.gears[region].of_fleet(fleet).curves, strict=True))
    title = f"Selectivity{_where(schedule, region)}"
    if schedule.settings.fleets:
        title += f", {schedule.settings.fleets[fleet]}"
    label = (" SS" if step.season == "SS" else "") + _when(schedule, step)
    for stage, curve in by_stage.items():
        if max(curve) < schedule.blended.count and _is_new(seen, "selectivity", region, curve):
            name = "female" if stage == "immature" and curve == by_stage["mature"] else stage
            values = selectivity(schedule.sizes, theta, curve)
            yield Curve(title, name + label, SIZE, "Selectivity (share)", schedule.sizes, values)


def _is_new(seen: set[tuple[object, ...]], *key: object) -> bool:
    """True the first time that a key is given, which adds it to `seen`."""
    is_new = key not in seen
    seen.add(key)
    return is_new


def _where(schedule: Schedule, region: int) -> str:
    return f", {schedule.regions[region]}" if len(schedule.regions) > 1 else ""


def _when(schedule: Schedule, step: Step) -> str:
    return "" if step.year == schedule.settings.first_year else f" from {step.year}"
