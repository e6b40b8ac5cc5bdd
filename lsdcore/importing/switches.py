"""The switches that lsdcore cannot follow, and the variables that it has no need of."""

import re

from lsdcore.common.errors import listing, raise_faults
from lsdcore.importing.ledger import Ledger

_UNSUPPORTED = {
    "ctl_F": "fishing mortalities as parameters (they are solved from the catch)",
    "stochastic_on": "this stochastic mode (`lsdcore simulate` makes data from a model)",
    "stochastic_equilibrium_on": "a stochastic equilibrium (`lsdcore reference` projects with random recruitment)",
    "proj_catch_commercial_type": "this way of projecting catch (`lsdcore evaluate` runs rules)",
    "proj_catch_recreational_type": "projecting recreational catch other than as a fixed tonnage",
    "proj_catch_nsl_type": "projecting NSL catch other than as a fixed tonnage",
}
_NOT_NEEDED = {
    "Density-dependent growth is off.": ("ctl_grow_dd", "bnd_grow_dd", "pri_grow_dd", "par_grow_dd"),
    "F is solved from the catch, with as many Newton steps as it needs.": ("bnd_F", "par_F_ytrf", "n_newton"),
    "The first equilibrium is solved exactly, not iterated.": ("n_equilibrium", "proportion_initial_sl"),
    "The command chooses: `lsdcore fit` samples, unless it is given --map.": ("mcmc_on",),
    "The status plot (snail trail) is always drawn, by `lsdcore project`.": ("snail_on",),
    "Recreational catch is taken as given, not predicted from effort.": ("data_effort_recreational_ryt",),
    "Rules follow the model's own yearly CPUE, with no regression to AW or offset-year CPUE.": (
        "n_aw_cpue",
        "data_aw_cpue_year_i",
        "n_offset_cpue",
        "data_offset_cpue_ry",
        "data_offset_cpue_year_i",
        "which_offset_q",
    ),
    "It describes the tags, and does not enter their likelihood.": (
        "cov_grow_recapture_yr_g",
        "cov_grow_release_area_g",
        "cov_grow_release_no_g",
    ),
    "The likelihood uses the samples' weights, not the numbers measured.": ("data_lf_N_is",),
}
_SWITCH = re.compile(r"^ctl_|_on$|_on_[a-z]+$|_type$|_type_[a-z]+$")


def refuse_unsupported(file: Ledger) -> None:
    """Raise an InputError that names every switch which is on and which lsdcore cannot follow."""
    faults: list[str] = []
    for name, meaning in _UNSUPPORTED.items():
        if name in file and file.array(name, "checked to be off").any():
            faults += file.fault(
                name, f"it is on, but lsdcore does not support {meaning}. Set it to 0."
            ).faults
    raise_faults(faults)
    file.count("catch_on", "checked to be on", 1, 1)


def account_for_the_rest(file: Ledger) -> None:
    """After the conversion, so that only variables that nothing read are left."""
    for reason, names in _NOT_NEEDED.items():
        file.skip(reason, *names)
    unknown = file.unknown
    problem = "this switch is on, and lsdcore does not know it. Set it to 0 if the model can do without it."
    raise_faults(
        str(file.fault(name, problem))
        for name in unknown
        if _SWITCH.search(name) and file.variables[name].values.any()
    )
    file.skip("NOT KNOWN to lsdcore. Check whether your version of LSD uses it.", *unknown)
    if unknown:
        file.notes.insert(
            0, f"NOT KNOWN, and left out: {listing(unknown)}. Check whether your version of LSD uses them."
        )
