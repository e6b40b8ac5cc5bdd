import numpy as np
import pandas as pd
import pytest
from production_stocks import biomass_model, cpue_rows, schaefer_stock

from lsdcore import InputError

STOCK = schaefer_stock(12)
ROWS = cpue_rows(STOCK)
SST = pd.DataFrame({"year": STOCK["year"], "sst_c": 15 + np.sin(np.arange(12.0))})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": STOCK.drop(range(2, 10)), "indices": ROWS}, "no catch for 1993-2000, which is most"),
        ({"stock": STOCK.assign(catch_t=0)}, "every catch is 0"),
        ({"stock": STOCK[:4], "trim_data": True}, "1991-1994 is too short"),
        ({"indices": ROWS[:2]}, "has 2 index values.*Add years"),
        ({"indices": ROWS.assign(value=0)}, "must be above zero"),
        ({"indices": ROWS.assign(timing=6)}, "Timing is 0 at the start"),
        ({"indices": ROWS.assign(year=ROWS["year"] + 1), "last_year": 2002}, "2003"),
        ({"indices": pd.concat([ROWS, ROWS[:1]], ignore_index=True)}, "repeats an earlier row"),
        ({"priors": {"depletion_1991": (0.2, 0.4)}}, "initial_depletion"),
        ({"shared_q": [["CPUE"]]}, "two or more"),
        ({"indices": ROWS.assign(index=["cpue.", *["CPUE"] * 11])}, "'CPUE' is also spelt 'cpue.'"),
        ({"sst": SST.assign(sst_c=15)}, "SST must vary"),
        ({"productivity": "sst"}, "Give both or neither"),
        ({"shape": "shaefer"}, "schaefer"),
        ({"priors": {"r": (0.4, 0.1)}}, "Give low, then high"),
        ({"priors": {"r": (0, 0.4)}}, "r is above zero"),
        ({"priors": {"K": (1, float("inf"))}}, "K.*finite"),
        ({"priors": {"proces_sd": (0.1, 0.2)}}, "no parameter 'proces_sd'.*process_sd"),
        ({"priors": {"shape": (1, 2)}}, "only with shape .pella-tomlinson"),
        ({"priors": {"r": (0.1, 0.4)}, "parameters": {"r": 0.2}}, "r has a range and is also fixed"),
        ({"parameters": {"state_1995": 0}}, "Set process_sd"),
    ],
)
def test_the_error_says_what_to_fix(changes, message):
    with pytest.raises(InputError, match=message):
        biomass_model(**{"stock": STOCK} | changes)


def test_whatever_is_filled_in_is_noted():
    model = biomass_model(STOCK, ROWS.assign(se=[np.nan, 0.3, *[0.1] * 10]), SST.drop(5))
    assert model.data.rows["se"][0] == 0.3
    assert model.data.sst[5] == pytest.approx(SST["sst_c"].drop(5).mean())
    for words in ("no standard error for 1991", "no SST for 1996", "mid-year"):
        assert any(words in note for note in model.notes)


def test_blank_cells_are_noted():
    stock = STOCK.copy()
    stock.loc[11, "catch_t"] = stock.loc[[2, 11], "cpue"] = np.nan
    model = biomass_model(stock)
    assert (model.data.years[-1], len(model.observations)) == (2001, 10)
    for words in ("no catch for 2002", "CPUE has no value for 1993"):
        assert any(words in note for note in model.notes)


def test_an_index_beyond_the_catches_brings_years_whose_catch_is_estimated():
    model = biomass_model(STOCK[1:-1].drop(5), ROWS)
    assert list(model.data.years[model.data.catch_missing]) == [1991, 1996, 2002]
    assert model.data.catch[[0, 5]] == pytest.approx([STOCK["catch_t"][1], STOCK["catch_t"][[4, 6]].mean()])
    assert (
        "no catch for 1991, 1996, 2002, so it is estimated" in model.cautions(model.parameters.start[None])[0]
    )


def test_an_index_as_the_next_year_starts_needs_no_catch():
    at_start = ROWS.assign(year=ROWS["year"] + 1, timing=0)
    late, same = biomass_model(STOCK, at_start), biomass_model(STOCK, ROWS.assign(timing=1))
    assert late.data.years[-1] == 2002
    found = [sum(own.objective(own.parameters.start[None]).values()) for own in (late, same)]
    np.testing.assert_allclose(*found)


def test_a_closure_is_noted():
    closed = STOCK.assign(catch_t=STOCK["catch_t"].where(~STOCK["year"].isin([1991, 1995]), 0))
    assert any("catch is 0 in 1995, between" in note for note in biomass_model(closed).notes)
