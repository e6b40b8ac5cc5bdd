"""The settings of a length model that do nothing.

One that asks for what the model will not do is refused. One that another setting has switched off gets a note.
"""

from collections.abc import Iterator

from lsdcore.common.formatting import and_list
from lsdcore.models.length.families import GROWTH, movement_years
from lsdcore.models.length.nested import impossible_keys
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import Bins, Epochs, LengthSettings
from lsdcore.models.shared.curves import CURVES


def idle_settings(schedule: Schedule) -> Iterator[str]:
    """Each setting that cannot change a result, with the fix."""
    settings = schedule.settings
    yield from _epochs(schedule)
    yield from _routes(schedule)
    yield from impossible_keys(settings)
    for name in ("first_mm", "width_mm", "count"):
        if settings.bins.edges_mm and getattr(settings.bins, name) != getattr(Bins(), name):
            yield f"bins.{name} has no effect, since edges_mm lists the bins. Remove one of them."
    if settings.growth.moults and settings.growth.min_sd_form != "lsd":
        yield "growth.min_sd_form has no effect, since a moult's least sd is min_sd_mm itself. Remove it."
    if (
        settings.maturity.per == "step"
        and len(settings.seasons(settings.last_year)) < 2
        and not settings.trim_data
    ):
        yield 'maturity.per = "step" has no effect, since every step is a year. Remove it.'
    if settings.trim_data:  # the model has been cut short, and the rest may suit its full span
        return
    yield from _outside_the_years(settings)
    if settings.recruitment.unestimated == "R0" and not schedule.held_at_zero.any():
        yield (
            'recruitment.unestimated = "R0" has no effect, since every year has a deviation. '
            "Set deviation_years, or remove it."
        )


def spare_settings(schedule: Schedule) -> Iterator[str]:
    """A note for each setting that is switched off by another."""
    settings, parameters = schedule.settings, schedule.parameters
    if settings.catch.newton_iterations and settings.catch.method != "instantaneous":
        yield 'catch.newton_iterations is not used, since method = "exploitation" has nothing to solve.'
    if (settings.two_seasons_from or 0) > settings.last_year:
        yield "two_seasons_from is after last_year, so every year has one season, in projections too."
    if settings.recruitment.deviation_years and not len(schedule.estimated_deviations):
        yield "No deviation is estimated in recruitment.deviation_years, since rec_dev is fixed."
    for name, index in settings.indices.items():
        drifts = [parameters.all[parameters.at("q_drift", index=name, region=r)] for r in schedule.regions]
        if index.drift_years and all(own.fixed and own.start == 0 for own in drifts):
            yield f"indices.{name}.drift_years is not used, since its q_drift is fixed at 0."


def _epochs(schedule: Schedule) -> Iterator[str]:
    settings = schedule.settings
    processes: dict[str, tuple[Epochs, tuple[str, ...]]] = {
        "growth": (settings.growth, GROWTH),
        "maturity": (settings.maturity, ("maturity_50", "maturity_95_add")),
        "selectivity": (settings.selectivity, CURVES[settings.selectivity.curve]),
        "vulnerability": (settings.vulnerability, ("vuln",)),
        **{f"movement.{name}": (route, (f"move_{name}",)) for name, route in settings.movement.items()},
    }
    for name, (process, families) in processes.items():
        used = settings.epoch_starts(process)
        if len(used) > 1 and not any("epoch" in schedule.parameters.varies_by(own) for own in families):
            yield (
                f"{name}.epochs has no effect, since the 'by' of {and_list(families)} leaves out \"epoch\". "
                "Add it there, or remove the epochs."
            )
        if (unused := sorted(set(process.epochs) - set(used))) and not settings.trim_data:
            yield f"{name}.epochs has {and_list(map(str, unused))}, which no year of the model falls in. Remove that."


def _routes(schedule: Schedule) -> Iterator[str]:
    settings = schedule.settings
    for (name, route), mobile in zip(settings.movement.items(), schedule.mobile, strict=True):
        if route.share is not None and route.sizes_mm is not None:
            yield f"movement.{name}.sizes_mm has no effect, since share gives every bin's. Remove one of them."
        if not mobile.any():
            yield (
                f"movement.{name} has no effect, since its stages and sizes hold no lobsters. Give it a stage, "
                "and a share above 0 or sizes_mm = [least, most] about a bin's midpoint."
            )
        used = route.starts_in(movement_years(settings, name), settings.first_year)
        shut = set(settings.epoch_starts(route)) - set(used)
        if used and shut and not settings.trim_data:
            yield (
                f"movement.{name}.epochs has {and_list(map(str, sorted(shut)))}, which none of the route's years "
                "falls in. Remove that, or change its years."
            )


def _outside_the_years(settings: LengthSettings) -> Iterator[str]:
    spans = {f"movement.{name}.years": route.years for name, route in settings.movement.items()}
    spans |= {f"indices.{name}.drift_years": index.drift_years for name, index in settings.indices.items()}
    for name, span in spans.items():
        if span and (span[0] > settings.last_year or span[1] < settings.first_year):
            yield (
                f"{name} has no effect, in projections either, since {list(span)} is outside the model's years, "
                f"{settings.first_year}-{settings.last_year}. Change it."
            )
