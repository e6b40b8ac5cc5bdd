"""An LSD file's biology, gear and catchability, as settings and parameters."""

from typing import Any

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Ints
from lsdcore.common.settings import merged
from lsdcore.importing.ledger import Ledger
from lsdcore.importing.observations import PUERULUS, series_name
from lsdcore.importing.outline import Outline
from lsdcore.importing.sharing import Entries, Labels, Source, entries, epochs
from lsdcore.models.length.settings import SEASONS, SEXES, STAGES

_FEMALES = "immature and mature females"
_GROWTH = {
    "alpha": "growth_alpha",
    "diff": "growth_diff",
    "shape": "growth_shape",
    "cv": "growth_cv",
    "sd": "growth_obs_sd",
}
_SELECTIVITY = {"sel_2": "sel_mode", "sel_1": "sel_left", "sel_3": "sel_right"}
PRIORS = (
    "Assumed: the file does not name its priors, so they are those of the 2021 CRA 7 and 8 assessment: lognormal for M, "
    "beta for shares, flat for R0 and q, and otherwise normal."
)


def _yearly(
    file: Ledger, outline: Outline, name: str, use: str, shape: tuple[int, ...], axis: int, most: int
) -> Ints:
    """An array over the model's years. Projections keep the last year's processes, so the file's must too."""
    numbers, count = file.whole(name, use, *shape, within=(1, most)), len(outline.years)
    file.same(
        name,
        numbers.take(range(count - 1, outline.all_years), axis),
        axis,
        "the last year and the projected ones",
    )
    return numbers.take(range(count), axis)


def _through_sets(file: Ledger, source: Source, sets: int, numbers: Ints, labels: Labels) -> Entries:
    """Growth and selectivity point at numbered sets, each of which points at its parameters."""
    use = f"parameters.{source.family}"
    count = file.count(f"n_{source.stem}", use, 1, 1000)
    which = file.whole(f"which_{source.stem}_i", use, sets, within=(1, count))
    return entries(source.family, source.specs(file, count), which[numbers - 1], labels)


def growth_morphs(file: Ledger, outline: Outline) -> Ints:
    """(region, stage, year)."""
    shape, sets = (
        (len(outline.regions), 3, outline.all_years),
        file.count("n_growth_subset", "growth", 1, 1000),
    )
    return _yearly(file, outline, "which_growth_rsy", "growth", shape, 2, sets)


def growth(file: Ledger, outline: Outline) -> dict[str, Any]:
    """The [growth] section, and its parameters by sex, epoch and region."""
    morphs = growth_morphs(file, outline)
    sets = file.count("n_growth_subset", "growth")
    parameters: Entries = {}
    file.same("which_growth_rsy", morphs[:, 1:], 1, _FEMALES)
    starts, numbers = epochs(morphs[:, :2].transpose(1, 2, 0), 1, outline.years[0])
    for stem, family in _GROWTH.items():
        source = Source(f"grow_{stem}", family, "beta" if stem == "diff" else "normal")
        parameters |= _through_sets(
            file, source, sets, numbers, {"sex": SEXES, "epoch": starts, "region": outline.regions}
        )
    if "grow_dd_on" in file and file.on("grow_dd_on", "parameters.growth_dd"):
        (parameters["growth_dd"],) = Source("grow_dd", "growth_dd", "beta").specs(file, 1)
        file.notes.append(
            "Assumed: density multiplies increments by 1 - growth_dd T/T0, with T the total biomass as the year starts. "
            "The LSD report does not print its own form, so check the fit against your run."
        )
    sizes = [file.number(f"fpar_grow_{end}", "growth.sizes_mm") for end in "ab"]
    section = {"epochs": starts, "sizes_mm": sizes, "min_sd_mm": file.number("fpar_gmin", "growth.min_sd_mm")}
    return {"growth": section, "parameters": parameters}


def life_history(file: Ledger, outline: Outline) -> dict[str, Any]:
    """Natural mortality, unfished recruitment, the first exploitation rate, maturity and weight at size."""
    regions = {"region": outline.regions}
    count = len(outline.regions)
    each = np.arange(count) + 1  # a parameter of its own for every region
    kinds = file.count("n_M", "parameters.M", 1, 1000)
    which = file.whole("which_M_r", "parameters.M", count, within=(1, kinds))
    parameters = entries("M", Source("M", "M", "lognormal").specs(file, kinds), which, regions)
    for source in (Source("R0", "ln_R0", None, scale=np.log), Source("init_erate", "U0", "beta")):
        parameters |= entries(source.family, source.specs(file, count), each, regions)
    kinds = file.count("n_mat", "maturity", 1, 1000)
    numbers = _yearly(file, outline, "which_mat_ry", "maturity", (count, outline.all_years), 1, kinds)
    starts, numbers = epochs(numbers.T, 0, outline.years[0])
    for source in (Source("mat_50", "maturity_50"), Source("mat_95", "maturity_95_add")):
        parameters |= entries(source.family, source.specs(file, kinds), numbers, {"epoch": starts, **regions})
    pair = []
    for name in ("fpar_weight_alpha_rs", "fpar_weight_beta_rs"):
        by_stage = file.same(name, file.array(name, "length_weight", count, 3), 0, "regions")
        pair.append([float(by_stage[0]), float(file.same(name, by_stage[1:], 0, _FEMALES))])
    weights = {sex: [pair[0][i], pair[1][i]] for i, sex in enumerate(SEXES)}
    return {"length_weight": weights, "maturity": {"epochs": starts}, "parameters": parameters}


def recruitment(file: Ledger, outline: Outline) -> dict[str, Any]:
    """The size of recruits, and their yearly deviations."""
    section: dict[str, Any] = {
        "size_mean_mm": file.number("fpar_rec_size_mu", "recruitment"),
        "size_sd_mm": file.number("fpar_rec_size_sd", "recruitment"),
        "deviation_years": [
            file.year(f"{end}_rdev_yr", "recruitment.deviation_years") for end in ("first", "last")
        ],
    }
    use = "parameters.rec_dev"
    given = [name for name in file.variables if name.startswith("par_rec_dev")]
    if file.on("ctl_rec_dev", use):
        deviations: Any = {"bounds": file.array("bnd_rec_dev", use, 2).tolist()}
        file.skip("The search starts from deviations of 0.", *given)
    else:
        for name in (
            name for name in given if file.array(name, use, *file.variables[name].values.shape).any()
        ):
            raise file.fault(
                name, "fixed deviations other than 0 are not imported. Set them to 0, or ctl_rec_dev to 1."
            )
        file.skip("ctl_rec_dev is 0, so the deviations are fixed at 0.", "bnd_rec_dev")
        deviations = 0.0
    file.skip("Deviations are normal with the sd fpar_rec_sd, and flat besides.", "pri_rec_dev")
    parameters = {"sigma_R": file.number("fpar_rec_sd", "parameters.sigma_R"), "rec_dev": deviations}
    return {"recruitment": section, "parameters": parameters}


def gear(file: Ledger, outline: Outline) -> dict[str, Any]:
    """Selectivity and vulnerability, shared among stages, seasons, epochs and regions as the file numbers them."""
    regions = outline.regions
    seasons = SEASONS[: outline.seasons]
    sets = file.count("n_sel", "selectivity", 1, 1000)
    shape = (len(regions), 3, outline.all_years, len(seasons))
    numbers = _yearly(file, outline, "which_sel_rsyt", "selectivity", shape, 2, sets).transpose(1, 3, 2, 0)
    starts, numbers = epochs(numbers, 2, outline.years[0])
    by_sex = (numbers[1] == numbers[2]).all()  # immature and mature females are alike
    groups = numbers[:2] if by_sex else numbers
    labels = ({"sex": SEXES} if by_sex else {"stage": STAGES}) | {
        "season": seasons,
        "epoch": starts,
        "region": regions,
    }
    parameters: Entries = {}
    for stem, family in _SELECTIVITY.items():
        parameters |= _through_sets(file, Source(stem, family), sets, groups, labels)
    count = file.count("n_vuln", "parameters.vuln", 1, 1000)
    numbers = file.whole(
        "which_vuln_rst", "parameters.vuln", len(regions), 3, len(seasons), within=(0, count)
    )
    labels = {"stage": STAGES, "season": seasons, "region": regions}
    parameters |= entries(
        "vuln", Source("vuln", "vuln", "beta").specs(file, count), numbers.transpose(1, 2, 0), labels, 1.0
    )
    return {"selectivity": {"epochs": starts}, "parameters": parameters}


def catchability(file: Ledger, indices: dict[str, Any], tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """A series with one number in the file has one q, in however many regions it is."""
    count = file.count("n_q", "indices")
    fitted = {n: series_name(n) for n in range(1, count + 1) if series_name(n) in indices}
    specs, parameters = Source("q_cpue", "ln_q", None, scale=np.log).specs(file, count), {}
    for n, name in fitted.items():
        first, *others = sorted(tables["cpue.csv"].query("series == @name")["region"].unique())
        parameters[f"ln_q_{name}_{first}"] = specs[n - 1]
        parameters |= {f"ln_q_{name}_{region}": {"same_as": f"ln_q_{name}_{first}"} for region in others}
    if PUERULUS in indices:
        regions = sorted(tables["puerulus.csv"]["region"].unique())
        given = file.variables.get("par_q_puerulus_i")
        specs = Source("q_puerulus", "ln_q", None, scale=np.log).specs(
            file, given.values.size if given else 1
        )
        if len(specs) not in (1, len(regions)):
            raise file.fault(
                "par_q_puerulus_i", "give one value, or one for each region with a puerulus index."
            )
        parameters |= {f"ln_q_{PUERULUS}_{region}": specs[i % len(specs)] for i, region in enumerate(regions)}

    def shared(source: Source, kinds: int, which: Ints, chosen: list[int]) -> None:
        specs, owners = source.specs(file, kinds), dict[int, str]()
        for n in chosen:
            name, kind = f"{source.family}_{fitted[n]}", int(which[n - 1])
            parameters[name] = (
                specs[kind - 1] if owners.setdefault(kind, name) == name else {"same_as": owners[kind]}
            )

    powers = file.count("n_cpue_pow", "parameters.cpue_power", 1, count)
    if powers not in (1, count):
        raise file.fault(
            "n_cpue_pow", f"the file does not say which series share a power. Give 1 or {count}."
        )
    shared(Source("cpue_pow", "cpue_power"), powers, np.arange(count) % powers + 1, list(fitted))
    if drifting := [n for n, name in fitted.items() if "drift_years" in indices[name]]:
        kinds = file.count("n_q_drift", "parameters.q_drift", 1, 1000)
        which = file.whole("which_q_drift_i", "parameters.q_drift", count, within=(1, kinds))
        shared(Source("q_drift", "q_drift", value_stem="q_cpue_drift"), kinds, which, drifting)
    elif file.on("ctl_q_drift", "parameters.q_drift"):
        file.notes.append("ctl_q_drift is 1, but no fitted index has q_drift_on, so no drift is estimated.")
    file.skip(
        "No index drifts.", *(name for name in file.variables if "q_drift" in name or "q_cpue_drift" in name)
    )
    return {"parameters": parameters}


def movement(file: Ledger, outline: Outline) -> dict[str, Any]:
    """A route for each direction of movement, with its parameters. Nothing if movement is switched off."""
    if not file.on("move_on", "movement"):
        file.skip("move_on is 0.", *(name for name in file.variables if "move" in name.split("_")))
        return {}
    use = "movement"
    count = file.count("n_move", use, 1, 1000)
    ends = file.whole("move_direction", use, count, 2, within=(1, len(outline.regions)))
    first, last = outline.years_of(file, "move_yrs", use, 2).tolist()
    years = range(first, last + 1)
    kinds = file.count("n_move_pars", use)
    if kinds not in (1, count) and (count, kinds) != (1, len(years)):
        raise file.fault(
            "n_move_pars", "give 1, one for each route, or with one route one for each year of move_yrs."
        )
    specs = Source("move", "move", "beta" if "pri_move" in file else None).specs(file, kinds)
    file.notes.append(
        "Assumed: all three stages move, within move_size and move_yrs. Set `stages` if only some do."
    )
    settings: dict[str, Any] = {}
    for i, (source, to) in enumerate(ends):
        name = f"route{i + 1}"
        route = {"from": outline.regions[source - 1], "to": outline.regions[to - 1], "years": [first, last]}
        route["sizes_mm"] = file.array("move_size", use, 2).tolist()
        numbers = np.arange(kinds) + 1 if count == 1 else np.array([i % kinds + 1])
        own = entries(f"move_{name}", specs, numbers, {"year": years})
        if i and kinds == 1:
            own[f"move_{name}"] = {"by": [], "same_as": "move_route1"}
        settings = merged(settings, {"movement": {name: route}, "parameters": own})
    return settings
