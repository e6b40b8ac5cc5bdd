"""What the tables of advice show, in words."""

from collections.abc import Mapping

import pandas as pd

from lsdcore.advice.indicators import NOT_TAKEN
from lsdcore.advice.projection_start import AS_FITTED, SCENARIO
from lsdcore.common.formatting import and_list, interval, number
from lsdcore.fitting.result import Fit, is_sampled
from lsdcore.report.words import whole_stock

Tables = Mapping[str, pd.DataFrame]
_SOFT = "P(SSBproj < 20% SSB0)"


def of_projection(tables: Tables, years: range) -> list[str]:
    """The stock's status now, and the options under which it will probably rise or be at risk."""
    decision, rows = whole_stock(tables["decision"]), whole_stock(tables["indicators"])
    now = rows.drop_duplicates("quantity").set_index("quantity")[["median", "q05", "q95"]]
    kind = "Spawning biomass" if (tables["history"]["quantity"] == "spawning_biomass_t").any() else "Biomass"
    lines = [f"{kind} is now {interval(*100 * now.loc['SSBcurr_over_SSB0'])} percent of its unfished level."]
    if "B_R" in now.index:
        chances = (
            whole_stock(tables["probabilities"])
            .drop_duplicates("quantity")
            .set_index("quantity")["probability"]
        )
        lines.append(
            f"Biomass is {interval(*now.loc['Bcurr_over_B_R'])} times the reference level B_R, and above it with "
            f"probability {chances['P(Bcurr > B_R)']:.2f}."
        )
    for case, own in decision.groupby("productivity", sort=False):
        every = tables["decision"][tables["decision"]["productivity"] == case]
        rising = own["option"][own["P(Bproj > Bcurr)"] > 0.5]
        risky = every["option"][every[_SOFT] >= 0.05].unique()  # in any region
        subject = "In the scenario, options" if case == SCENARIO else "Options"
        lines.append(
            f"{subject} under which biomass will probably rise by "
            f"{years[-1]}: {and_list(rising) or 'none'}. Those with a 5% or greater risk of ending below 20% of SSB0: "
            f"{and_list(risky) or 'none'}."
        )
    return lines


def of_reference(tables: Tables) -> list[str]:
    """The whole stock's reference levels, and the best fixed catch and rate that they come from."""
    lines = []
    for row in whole_stock(tables["reference_levels"]).dropna(subset="B_R").itertuples():
        opening = "In the scenario, " if row.productivity == SCENARIO else ""
        rate = number(row.U_R)
        if hasattr(row, "U_R_weighted"):
            by_season = f"{number(row.U_R_weighted)} with the seasons weighted, {number(row.U_R_AW)} in AW"
            rate = f"{by_season}, or {rate} for the whole year"
        lines.append(
            f"{opening}B_R is {number(row.B_R)} t and U_R is {rate}. "
            f"The best fixed catch is {number(row.best_catch_t)} t, and the best fixed rate, {number(row.best_rate)}, "
            f"gives {number(row.best_rate_catch_t)} t a year."
        )
    return lines


def of_rules(tables: Tables, risk: float) -> list[str]:
    """Which rules are safe, as fitted and in any scenario."""
    rows = whole_stock(tables["performance"])
    fitted, changed = (rows[rows["productivity"] == case].set_index("rule") for case in (AS_FITTED, SCENARIO))
    safe = fitted[fitted["safe"]]
    lines = [
        f"A rule is safe if in no year and region does the chance of being below 20% of SSB0 reach {risk:.0%}.",
        f"Safe with productivity as fitted: {and_list(safe.index) or 'no rule'}.",
    ]
    if len(safe) > 1:
        lines[-1] += f" Of those, {safe['mean_catch_t'].idxmax()} gives the most catch."
    if len(changed):
        lost = [name for name in changed.index[~changed["safe"]] if name in safe.index]
        lines.append(f"Safe in the scenario: {and_list(changed.index[changed['safe']]) or 'no rule'}.")
        lines[-1] += f" No longer safe: {and_list(lost)}." if lost else ""
    return lines


def warnings(fit: Fit, tables: Tables) -> list[str]:
    """Why the advice may mislead: a fit with no posterior, catch not taken, or a missing reference level."""
    lines = []
    if not is_sampled(fit):
        lines.append(
            "The fit is a mode (MAP), so these ranges and risks leave out all doubt about the parameters. "
            "Fit without --map before giving advice."
        )
    if "decision" in tables:
        lines += _not_taken(tables["decision"], "option", NOT_TAKEN, "draws")
    if "performance" in tables:
        lines += _not_taken(tables["performance"], "rule", "p_catch_not_taken", "draws and years")
    if "reference_levels" in tables:
        for row in tables["reference_levels"].query("B_R.isna() and region != 'total'").itertuples():
            lines.append(
                f"{row.region} has no reference level{_in_case(row.productivity)}: it breaks the "
                "limit on risk even with no managed catch."
            )
    return lines


def _not_taken(table: pd.DataFrame, label: str, column: str, cases: str) -> list[str]:
    short = [
        f"{row[label]}{_in_case(row['productivity'])} ({100 * row[column]:.3g}%)"
        for _, row in whole_stock(table).iterrows()
        if row[column] > 0
    ]
    if not short:
        return []
    return [f"The stock cannot supply the whole catch, in this share of {cases}: {and_list(short, 50)}."]


def _in_case(productivity: str) -> str:
    return " in the scenario" if productivity == SCENARIO else ""
