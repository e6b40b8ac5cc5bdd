"""What the attribution and the reference points show, in words."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lsdcore.causes import attribution as found
from lsdcore.common.formatting import and_list, interval, number, signed_interval
from lsdcore.fitting.result import Fit, is_sampled
from lsdcore.fitting.spread import Spread
from lsdcore.interface.dynamic_levels import PERIOD
from lsdcore.interface.replay import PRODUCTIVITY
from lsdcore.interface.structured import StructuredModel
from lsdcore.report.words import FLATTERING, whole_stock

Tables = Mapping[str, pd.DataFrame]
NAMES = {
    "recruitment": "recruitment",
    "growth": "growth",
    "mortality": "natural mortality",
    "selectivity": "selectivity and size limits",
    "fishing": "the rate of fishing",
    "movement": "movement and reserves",
    found.INTERACTION: "their interaction",
    found.TOTAL_TREND: "the whole trend",
}
_FALLEN = 0.9  # of the static level


def tonnes(row: pd.Series) -> str:
    """A row of the attribution, with its 90% range if it has one."""
    decimals = 0 if max(abs(row["median_t"]), abs(row["q05_t"])) >= 20 else 1
    return signed_interval(row["median_t"], row["q05_t"], row["q95_t"], decimals)


def where_it_lies(attribution: pd.DataFrame) -> list[str]:
    """For the whole stock: the trend, the causes that lowered it, and those that cannot be blamed."""
    rows = whole_stock(attribution).set_index("cause")
    total = rows.loc[found.TOTAL_TREND]
    lines = [
        f"Over {total['first_year']}-{total['last_year']} the fit's yearly surplus production changed by "
        f"{tonnes(total)} t a year ({total['pct_a_year']:+.1f}%)."
    ]

    def listed(causes: pd.DataFrame) -> str:
        return "; and ".join(
            f"{NAMES[str(cause)]}, by {tonnes(row)} t a year" for cause, row in causes.iterrows()
        )

    productivity = rows.loc[list(PRODUCTIVITY)].sort_values("median_t")
    if len(named := productivity[productivity["named"]]):
        lines.append(f"The stock became less productive through {listed(named)}.")
    elif len(
        unsure := productivity[(productivity["finding"] == found.NO_RANGE) & (productivity["median_t"] < 0)]
    ):
        lines.append(
            f"At the mode production fell through {listed(unsure)}, but the fit cannot say how surely."
        )
    else:
        lines.append("No change in recruitment, growth or natural mortality clearly lowered it.")
    if len(raised := productivity[productivity["finding"] == found.RAISED]):
        lines.append(f"It became more productive through {listed(raised)}.")
    if (recruitment := rows.loc["recruitment"])["finding"] == found.CHANCE:
        lines.append(
            f"Recruitment accounts for {tonnes(recruitment)} t a year, but good and bad spells with no trend do as "
            f"much in {recruitment['p_chance']:.0%} of replays."
        )
    others = rows.drop([*PRODUCTIVITY, found.TOTAL_TREND])
    if len(others := others[others["finding"].isin([found.LOWERED, found.RAISED, found.NO_RANGE])]):
        lines.append(f"Production also moved with {listed(others)}.")
    if constant := [NAMES[cause] for cause in PRODUCTIVITY if rows.at[cause, "finding"] == found.CONSTANT]:
        lines.append(
            f"The model holds {and_list(constant)} constant, so {'it' if len(constant) == 1 else 'they'} cannot be "
            "blamed. A real change there would be put down to whatever the model lets vary."
        )
    return lines


def _levels(tables: Tables) -> pd.DataFrame:
    return whole_stock(tables["reference_points"]).set_index("quantity")[["median", "q05", "q95"]]


def findings(tables: Tables) -> list[str]:
    """The causes, any region that differs from the whole, and status against both kinds of reference point."""
    attribution, levels = tables["attribution"], _levels(tables)
    lines = where_it_lies(attribution)
    regions = attribution["region"].unique()
    for region in regions[:-1]:
        own = attribution[(attribution["region"] == region) & attribution["named"]]
        causes = and_list(NAMES[cause] for cause in own["cause"])
        lines.append(
            f"{region} became less productive through {causes}."
            if causes
            else f"{region} has no clear cause of a fall."
        )
    static, dynamic = (interval(*100 * levels.loc[f"Bcurr_over_{name}"]) for name in ("B0", "dynamic_B0"))
    return [
        *lines,
        f"Biomass is {static} percent of B0, and {dynamic} percent of what it would now be without fishing.",
        f"MSY is {interval(*levels.loc['MSY'])} t, and {interval(*levels.loc['dynamic_MSY'])} t at the productivity "
        f"of the last {PERIOD} years.",
    ]


def warnings(fit: Fit, model: StructuredModel, spread: Spread, tables: Tables) -> Iterator[str]:
    """Why the answer may mislead."""
    levels = _levels(tables)["median"]
    if (share := levels["dynamic_B0"] / levels["B0"]) < _FALLEN:
        yield f"Dynamic B0 has fallen to {number(100 * share, 2)}% of B0. {FLATTERING}"
    if not is_sampled(fit) and len(spread.theta) == 1 and model.parameters.free:
        yield (
            "This mode has no intervals, since it did not converge or was stored by the first release. "
            "So no cause is named. Fit it again."
        )
    attribution = whole_stock(tables["attribution"]).set_index("cause")
    if attribution.at["recruitment", "named"] and not (model.observations["kind"] == "composition").any():
        yield (
            "The fit has no length or age samples. Its indices alone can hardly tell recruitment from growth or "
            "mortality, so read recruitment as productivity of any kind."
        )


def notes(fit: Fit, model: StructuredModel, window: range) -> Iterator[str]:
    """What was assumed."""
    if not is_sampled(fit):
        yield "The fit is a mode (MAP). The attribution's 90% ranges come from its curvature, and are approximate."
    if (last := model.last_recruitment()) is not None and last < window[-1]:
        yield f"No recruitment after {last} is estimated from data, so the last years hold no news of it."
