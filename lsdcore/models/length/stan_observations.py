"""A length-structured model's observations as the data of stan/data/length_observations.stan. Stan counts from 1."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lsdcore.common.arrays import Floats, Ints
from lsdcore.models.length.families import INDEX
from lsdcore.models.length.observations import PROBES
from lsdcore.models.length.schedule import Morph, Schedule
from lsdcore.models.length.stan_data import from_one, gear_numbers, numbered

_INDEX_NAMES = ("ln_q_at", "q_drift_at", "index_power_at", "process_sd_at")  # in the order of INDEX


def _spans(keys: Sequence[int], count: int) -> tuple[Ints, Ints]:
    """The first and last position, from 1, of each key below `count` in the sorted `keys`."""
    starts = np.searchsorted(keys, np.arange(count + 1))
    return starts[:-1] + 1, starts[1:]


def _gear_finder(schedule: Schedule) -> Callable[[int, int, int], int]:
    """From a step, a region and a fleet, Stan's number for their gear."""
    numbers = gear_numbers(schedule)
    return lambda step, region, fleet: numbers[schedule.steps[step].gears[region].of_fleet(fleet)]


def index_data(schedule: Schedule, rows: pd.DataFrame) -> dict[str, Any]:
    """The index observations, and the distinct readings of abundance that they need."""

    def column(name: str) -> np.ndarray:
        return rows[name].to_numpy() if len(rows) else np.empty(0)

    first, second = (
        list(zip(column(time), column("r"), column("probe"), column("fleet"), strict=True))
        for time in ("first", "second")
    )
    probes = numbered(first + second)
    time, region, kind, _ = from_one(list(probes)).reshape(-1, 4).T
    gear_of = _gear_finder(schedule)
    gears = [
        0 if PROBES[probe] == "recruitment" else gear_of(step, r, fleet) for step, r, probe, fleet in probes
    ]
    return {
        "common_sd_at": 0 if schedule.common_sd is None else schedule.common_sd + 1,
        "n_probes": len(probes),
        "probe_kind": kind,
        "probe_time": time,
        "probe_region": region,
        "probe_gear": np.array(gears, dtype=int),
        "n_index": len(rows),
        "first_probe": np.array([probes[probe] for probe in first], dtype=int),
        "second_probe": np.array([probes[probe] for probe in second], dtype=int),
        **{name: from_one(column(family)) for name, family in zip(_INDEX_NAMES, INDEX, strict=True)},
        **{f"index_{name}": column(name) for name in ("observed", "sd", "weight", "bias", "drift_years")},
    }


class _Composition(NamedTuple):
    """What samples must share to be added up. All but `gear` count from 0."""

    place: int
    gear: int
    stage: int  # -1 for a sex ratio
    first_bin: int
    last_bin: int
    ln_theta: int  # -1 for a multinomial
    sample: int  # 0 for every multinomial


def composition_data(schedule: Schedule, parts: list[pd.DataFrame]) -> dict[str, Any]:
    """Length frequencies and sex ratios. Multinomial samples of one place and stage add up, which costs less."""
    regions, width = len(schedule.regions), max(len(schedule.sizes), 3)
    counts: dict[_Composition, Floats] = {}
    gear_of = _gear_finder(schedule)
    for rows in (own for own in parts if "normal" not in own):
        labels = rows[["step", "r", "fleet", "stage", "cell", "ln_theta", "sample"]].to_numpy()
        weighted = (rows["size"] * rows["observed"]).to_numpy()
        for cells in rows.groupby("sample").indices.values():
            step, region, fleet, stage, first_bin, ln_theta, sample = labels[cells[0]]
            place, last_bin = step * regions + region, first_bin + len(cells) - 1
            key = _Composition(
                place,
                gear_of(step, region, fleet),
                stage,
                first_bin,
                last_bin,
                ln_theta,
                sample if ln_theta >= 0 else 0,
            )
            counts.setdefault(key, np.zeros(width))[: len(cells)] += weighted[cells]
    keys = sorted(counts)
    first, last = _spans([key.place for key in keys], len(schedule.steps) * regions)
    return {
        "n_compositions": len(keys),
        "first_composition": first,
        "last_composition": last,
        "composition_gear": np.array([key.gear for key in keys], dtype=int),
        "composition_stage": from_one([key.stage for key in keys]),
        "composition_first_bin": from_one([key.first_bin for key in keys]),
        "composition_last_bin": from_one([key.last_bin for key in keys]),
        "composition_ln_theta_at": from_one([key.ln_theta for key in keys]),
        "composition_counts": np.reshape([counts[key] for key in keys], (-1, width)),
        **_normal_samples(
            schedule, [own for rows in parts if "normal" in rows for _, own in rows.groupby("sample")]
        ),
    }


def _normal_samples(schedule: Schedule, samples: list[pd.DataFrame]) -> dict[str, Any]:
    gear_of, cells = _gear_finder(schedule), schedule.weight.size
    places = [own[["step", "r", "fleet"]].iloc[0].tolist() for own in samples]
    ends = from_one([own.groupby("stage")["cell"].agg(["min", "max"]) for own in samples]).reshape(-1, 3, 2)

    def padded(name: str) -> Floats:
        return np.reshape(
            [np.pad(own[name].to_numpy(), (0, cells - len(own))) for own in samples], (-1, cells)
        )

    return {
        "n_normal_samples": len(samples),
        "normal_place": from_one([step * len(schedule.regions) + region for step, region, _ in places]),
        "normal_gear": np.array([gear_of(*own) for own in places], dtype=int),
        "normal_first_bin": ends[..., 0],
        "normal_last_bin": ends[..., 1],
        "normal_observed": padded("observed"),
        "normal_weight": padded("size"),
    }


def tag_data(schedule: Schedule, morphs: dict[Morph, int], rows: pd.DataFrame) -> dict[str, Any]:
    """The tag recaptures, whose `rows` are in order of morph."""
    first, last = _spans([morphs[morph] - 1 for morph in rows.get("morph", [])], len(morphs))
    columns = {"tag_size": "bin", "tag_years": "years", "tag_growth": "observed"}
    values = {name: np.asarray(rows.get(column, []), dtype=float) for name, column in columns.items()}
    moults = np.asarray(rows.get("moults", np.zeros(len(rows))), dtype=int)
    most = int(moults.max(initial=0))
    year, region = (np.asarray(rows.get(name, []), dtype=int) for name in ("model_year", "r"))
    return {
        "n_tags": len(rows),
        "most_moults": most,
        "tag_moulted": (moults > np.arange(most)[:, None]).astype(float),
        "tag_place": from_one(year * len(schedule.regions) + region),
        "first_tag": first,
        "last_tag": last,
        "tag_weight": schedule.settings.tags.weight if schedule.settings.tags else 1.0,
        "tag_min_sd": schedule.settings.growth.floor_mm(values["tag_years"]),
        **values,
    }
