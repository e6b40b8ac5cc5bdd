"""Is a fish stock becoming less productive, and why?

import prodtrend
results = prodtrend.run(data="catch_cpue.csv", stocks="stocks.csv", sst="sst.csv")
prodtrend.save(results, "results")
"""

from typing import TYPE_CHECKING

from lsdcore.common.errors import InputError
from lsdcore.common.lazy import lazy_attributes
from lsdcore.common.version import __version__

if TYPE_CHECKING:
    from prodtrend.jobs.compare.api import compare
    from prodtrend.jobs.dynamics.api import dynamics
    from prodtrend.jobs.run.api import open_results, run
    from prodtrend.jobs.standardise.api import standardise
    from prodtrend.jobs.status.api import status
    from prodtrend.results import figures, save
    from prodtrend.sst import read_sst
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "jobs.run.api": ["open_results", "run"],
            "results": ["figures", "save"],
            "jobs.standardise.api": ["standardise"],
            "jobs.compare.api": ["compare"],
            "jobs.dynamics.api": ["dynamics"],
            "sst": ["read_sst"],
            "jobs.status.api": ["status"],
        },
    )

__all__ = [
    "InputError",
    "__version__",
    "compare",
    "dynamics",
    "figures",
    "open_results",
    "read_sst",
    "run",
    "save",
    "standardise",
    "status",
]
