"""Simulated observations as the tables that a length-structured model reads."""

from typing import Any, Protocol

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats
from lsdcore.common.names import file_stem
from lsdcore.models.length.data import Data
from lsdcore.models.length.schedule import Schedule
from lsdcore.models.length.settings import STAGES, LengthSettings

_PLACE = ["region", "year", "season"]


class Source(Protocol):
    """What the tables are made from. The observations are those of the four frames, in this order."""

    settings: LengthSettings
    data: Data
    schedule: Schedule
    indices: pd.DataFrame
    lengths: pd.DataFrame
    sex_ratios: pd.DataFrame
    tags: pd.DataFrame


def data_files(model: Source, observed: Floats) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Tables by file name, and the changes to the settings that point at them. None removes a setting."""
    parts = (model.indices, model.lengths, model.sex_ratios, model.tags)
    new = np.split(observed, np.cumsum([len(part) for part in parts])[:-1])
    indices, lengths, ratios, tags = (
        part.assign(observed=values) for part, values in zip(parts, new, strict=True)
    )
    summed = ["sl_catch_t", "nsl_catch_t"] if model.settings.catch.sectors else []
    files = {"catch.csv": model.data.catch.drop(columns=summed)}
    changes: dict[str, Any] = {"catch": {"table": "catch.csv"}, "indices": {}}
    if model.data.retention is not None:
        files["retention.csv"] = model.data.retention.drop(columns="bin")
        changes["catch"]["retention_table"] = "retention.csv"
    for name in model.settings.indices:
        file = f"index-{file_stem(name)}.csv"
        files[file] = indices.loc[indices["name"] == name, [*_PLACE, "observed", "sd"]].rename(
            columns={"observed": "index"}
        )
        changes["indices"][name] = {
            "table": file,
            "series": None,
            "column": None,
            "sd_column": None,
            "sd": None,
        }
    if len(lengths):
        # Where only shares within a stage are fitted, the stages of a sample get equal totals.
        share = lengths["observed"] / lengths.groupby("number")["observed"].transform("sum")
        table = _samples(lengths, share, model.data.lengths).assign(
            size_lower_mm=model.schedule.edges[lengths["cell"]]
        )
        files["length_frequency.csv"] = table[table["proportion"] > 0]
        changes["lengths"] = {"table": "length_frequency.csv"}
    if len(ratios):
        files["sex_ratios.csv"] = _samples(ratios, ratios["observed"], model.data.sex_ratios).assign(
            sex=np.array(STAGES)[ratios["cell"]]
        )
        changes["sex_ratios"] = {"table": "sex_ratios.csv"}
    if model.data.tags is not None and len(tags):
        recapture = (model.data.tags["release_mm"] + tags["observed"]).round(2)
        files["tags.csv"] = model.data.tags.assign(recapture_mm=recapture)
        changes["tags"] = {"table": "tags.csv"}
    return files, changes


def _samples(rows: pd.DataFrame, proportion: pd.Series, given: pd.DataFrame | None) -> pd.DataFrame:
    assert given is not None
    origins = given.drop_duplicates("number").set_index("number").filter(["fleet", "source"])
    named = rows[["number", *_PLACE, "sample_weight", "group"]].set_axis(
        ["sample", *_PLACE, "weight", "sex"], axis=1
    )
    return named.join(origins, on="sample").assign(sample=named["sample"] + 1, proportion=proportion.round(6))
