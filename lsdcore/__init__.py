"""Bayesian stock assessments in Stan.

import lsdcore
result = lsdcore.fit("model.toml")
lsdcore.save(result, "results")
"""

from typing import TYPE_CHECKING

from lsdcore.common.errors import InputError
from lsdcore.common.lazy import lazy_attributes
from lsdcore.common.version import __version__

if TYPE_CHECKING:
    from lsdcore.advice.api import evaluate, project, reference
    from lsdcore.causes.api import productivity
    from lsdcore.diagnostics.api import check, jitter, profile, retrospective, reweight, sensitivity
    from lsdcore.fitting.analysis import Analysis, open_analysis
    from lsdcore.fitting.api import fit
    from lsdcore.fitting.result import Fit, open_fit
    from lsdcore.fitting.simulation import simulate
    from lsdcore.importing.api import import_lsd
    from lsdcore.importing.measurements import length_samples
    from lsdcore.models.template import init
    from lsdcore.results.api import figures, save, write_report
else:
    __getattr__ = lazy_attributes(
        __name__,
        {
            "advice.api": ["evaluate", "project", "reference"],
            "causes.api": ["productivity"],
            "fitting.analysis": ["Analysis", "open_analysis"],
            "fitting.api": ["fit"],
            "results.api": ["figures", "save", "write_report"],
            "diagnostics.api": ["check", "jitter", "profile", "retrospective", "reweight", "sensitivity"],
            "fitting.result": ["Fit", "open_fit"],
            "importing.api": ["import_lsd"],
            "importing.measurements": ["length_samples"],
            "fitting.simulation": ["simulate"],
            "models.template": ["init"],
        },
    )

__all__ = [
    "Analysis",
    "Fit",
    "InputError",
    "__version__",
    "check",
    "evaluate",
    "figures",
    "fit",
    "import_lsd",
    "init",
    "jitter",
    "length_samples",
    "open_analysis",
    "open_fit",
    "productivity",
    "profile",
    "project",
    "reference",
    "retrospective",
    "reweight",
    "save",
    "sensitivity",
    "simulate",
    "write_report",
]
