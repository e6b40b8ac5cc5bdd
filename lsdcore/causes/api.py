"""The public function that says why production changed."""

from collections.abc import Sequence

import pandas as pd
from threadpoolctl import threadpool_limits

from lsdcore.causes.attribution import attribution_table
from lsdcore.causes.replays import Replays, replay
from lsdcore.causes.report import words
from lsdcore.causes.tables import reference_tables, replay_tables
from lsdcore.common.errors import InputError
from lsdcore.common.progress import bar
from lsdcore.fitting.analysis import Analysis, new_analysis
from lsdcore.fitting.result import Fit, model_of, open_fit
from lsdcore.fitting.spread import Spread
from lsdcore.interface.structured import StructuredModel, region_labels
from lsdcore.models.registry import FilePath
from lsdcore.storage.provenance import check_seed

FEWEST_YEARS = 8


def productivity(fit: Fit | FilePath, *, years: Sequence[int] | None = None, seed: int = 1) -> Analysis:
    """Say why a fitted stock's surplus production changed, and what that means for its reference points.

    Every draw's history is replayed with one thing at a time held at its average. Nothing is refitted.

    Args:
        fit: A fit of a length or age model, or where one is stored.
        years: The first and last year of the trend. By default, from the first index or composition to the
            model's last year.
        seed: Sets the trendless recruitment against which the fitted recruitment is judged.

    Returns:
        The tables `attribution`, `budget`, `replays`, `recruited_biomass`, `reference_points` and `trajectories`:
        see docs/productivity.md. Production and biomass are in tonnes.

    Raises:
        InputError: If the model has no recruits, or `years` are too few or not among the model's.
    """
    check_seed(seed)
    opened = open_fit(fit)
    model = model_of(opened)
    if not isinstance(model, StructuredModel):
        raise InputError(
            f"The fit of {opened.attrs['name']} is a {opened.attrs['model']} model, which does not tell recruitment "
            "from growth or mortality. Fit a length or an age model."
        )
    window = _window(model, years)
    spread, replays, attribution = attributed(opened, model, window, seed)
    tables = {"attribution": attribution, **replay_tables(opened, replays, region_labels(model.regions))}
    tables |= reference_tables(opened, model)
    return new_analysis(
        "productivity",
        opened,
        tables,
        settings={"years": [window[0], window[-1]]},
        seed=seed,
        findings=words.findings(tables),
        warnings=words.warnings(opened, model, spread, tables),
        notes=words.notes(opened, model, window),
        extra={"biomass": model.biomass},
    )


def attributed(
    fit: Fit, model: StructuredModel, window: range, seed: int
) -> tuple[Spread, Replays, pd.DataFrame]:
    """The draws that were replayed, their replays, and the attribution of the trend over `window`."""
    with threadpool_limits(1), bar("Replaying the history", None, animated=False):
        spread = Spread.of(fit)
        replays = replay(
            model, spread.theta, spread.theta if spread.sampled else spread.theta[:1], window, seed
        )
    catch = fit.map["catch_t"].sel(year=list(window)).mean("year").values
    return spread, replays, attribution_table(replays, spread, window, region_labels(model.regions), catch)


def _window(model: StructuredModel, years: Sequence[int] | None) -> range:
    known: range = model.settings.years
    if years is None:
        rows = model.observations
        seen = rows.loc[rows["kind"].isin(["index", "composition"]), "year"]
        first = min(int(seen.min()) if len(seen) else known[0], known[-1] - FEWEST_YEARS + 1)
        years = max(first, known[0]), known[-1]
    if (
        len(years) != 2
        or years[0] not in known
        or years[1] not in known
        or years[1] - years[0] + 1 < FEWEST_YEARS
    ):
        raise InputError(
            f"A trend cannot be taken over {list(years)}. Give a first and a last year among the model's, "
            f"{known[0]}-{known[-1]}, that span at least {FEWEST_YEARS} years."
        )
    return range(int(years[0]), int(years[1]) + 1)
