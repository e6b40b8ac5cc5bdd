"""Where an assessment puts a fall in production."""

from collections.abc import Mapping
from typing import Any

from lsdcore.fitting.result import model_of
from lsdcore.interface.structured import StructuredModel
from prodtrend.jobs.compare.assessment import Assessment


def cause_of_decline(
    row: Mapping[str, Any], assessment: Assessment, seed: int, falling: bool = False
) -> dict[str, str]:
    """`cause_text`, if production fell and the assessment is a fit that can say why. `row` is the comparison's.

    It fell if either trend's 90% range is below zero, or if another analysis has found it `falling`.
    """
    falling |= row["cpue_trend_q95"] < 0 or row["assessment_trend_q95"] < 0
    if not falling or assessment.fit is None:
        return {}
    from lsdcore.causes.api import FEWEST_YEARS, attributed  # slow to import
    from lsdcore.causes.report.words import where_it_lies

    model, window = model_of(assessment.fit), range(row["first_year"], row["last_year"] + 1)
    if not isinstance(model, StructuredModel) or len(window) < FEWEST_YEARS:
        return {}
    *_, table = attributed(assessment.fit, model, window, seed)
    lines = where_it_lies(table[table["region"] == assessment.region])
    return {"cause_text": " ".join([*lines, "`lsdcore productivity` says more."])}
