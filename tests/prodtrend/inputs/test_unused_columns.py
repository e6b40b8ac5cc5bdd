"""Each command names the columns that none of its readings uses, and only those."""

import numpy as np
import pandas as pd
import pytest

from lsdcore.common.errors import InputError
from lsdcore.tables import Table
from prodtrend.inputs.loading import load
from prodtrend.jobs.dynamics.inputs.models import load_models
from prodtrend.jobs.standardise.periods import Calendar
from prodtrend.jobs.standardise.records import clock, levels
from prodtrend.settings.run import Settings


@pytest.fixture
def path(tmp_path):
    noise = np.random.default_rng(1).uniform(1, 2, (3, 20))
    columns = {"catch": 100 * noise[0], "cpue": noise[1], "sst": 10 * noise[2], "effort": 5}
    pd.DataFrame({"year": range(1990, 2010), **columns}).to_csv(tmp_path / "d.csv", index=False)
    return tmp_path / "d.csv"


def run_notes(path, **tables):
    sources = {"data": path, "stocks": pd.DataFrame({"ln_q": [-7.0]}), "sst": path}
    return load(sources, Settings(tables=tables)).notes


def dynamics_notes(path, **tables):
    return load_models(path, None, path, None, {"tables": tables})[0].notes


@pytest.mark.parametrize("notes", [run_notes, dynamics_notes])
def test_one_file_read_twice_has_one_note(path, notes):
    assert [note for note in notes(path) if "not used:" in note] == [f"{path}: not used: effort."]


@pytest.mark.parametrize("notes", [run_notes, dynamics_notes])
def test_a_misspelt_column_to_ignore_is_refused(path, notes):
    with pytest.raises(InputError, match="No column 'efort'"):
        notes(path, ignore_columns=["efort"])


def test_records_may_have_serial_dates():
    # Excel counts 1 January 2008 as 39448.
    frame = pd.DataFrame({"date": ["39448", "39447.75", "2008-02-01", None]})
    found = clock(Table("records", "r.csv", frame, {"date": "date"}, ""), Calendar(False, 1), notes := [])
    np.testing.assert_array_equal(found - 12 * 2008, [0, -1, 1, np.nan])
    assert "39448 as 2008-01-01" in notes[0]


def test_an_area_saved_as_a_decimal_is_the_same_level():
    assert list(levels(pd.Series(["901", "901.0", "9010"]))) == ["901", "901", "9010"]
