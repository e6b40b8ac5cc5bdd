"""Tables with a column for each fleet or each index, as JABBA takes them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsdcore.common.errors import InputError, listing, year_ranges
from lsdcore.common.formatting import and_list
from lsdcore.common.names import name_key
from lsdcore.models.biomass.schemas import INDICES as MODEL_INDICES
from lsdcore.tables import Opened, Schema, Table, words
from lsdcore.tables.headers import header_key
from lsdcore.tables.layout import SUMMARIES
from lsdcore.tables.options import ignoring, setting
from lsdcore.tables.sectors import disagrees
from prodtrend import schemas
from prodtrend.jobs.dynamics.inputs.columns import other_headers, read_named

INDICES = Schema("indices", (schemas.STOCK, *MODEL_INDICES.columns), key=("stock", *MODEL_INDICES.key))
_KEYS = (replace(schemas.STOCK, assumed=()), schemas.YEAR)
_VALUE, _SE = (next(own for own in INDICES.columns if own.name == name) for name in ("value", "se"))


def _keys(role: str) -> Schema:
    return Schema(role, _KEYS, key=("stock", "year"))


def read_fleets(opened: Opened) -> Table:
    """The catch, as the sum of every column beside the year, or as the one that is headed as their total."""
    fleets = other_headers(opened, _keys("data"))
    if not fleets:
        raise InputError(f"{opened.name} has no column of catch. Add one, or one for each fleet.")
    for header in fleets:
        if words.is_error(header) or words.is_index(header) or words.is_other_quantity(header):
            raise InputError(
                f"{opened.name}: '{header}' does not look like a fleet's catch. Leave it out with {ignoring(header)}, "
                f"or name the fleets with {setting('column', 'A+B', 'catch_t')}."
            )
    table = read_named(opened, _keys("data"), dict.fromkeys(fleets, schemas.CATCH))
    rows, notes = table.frame, list(table.notes)
    total = next((name for name in fleets if _is_total(name, rows[fleets])), None)
    parts = rows[[name for name in fleets if name != total]]
    if total is None:
        catch = parts.sum(axis=1, min_count=1)
        notes.append(f"{opened.name}: the catch is the sum of {and_list(fleets, 50)}.")
        if (gaps := parts.isna().any(axis=1) & catch.notna()).any():
            notes.append(
                f"{opened.name}: a fleet with no value took no catch, in {year_ranges(rows['year'][gaps])}."
            )
    else:
        catch = rows[total]
        notes.append(f"{opened.name}: {total} is taken as the total catch.")
        for row in catch.dropna().index:
            if disagrees(catch[row], parts.loc[row]):
                raise InputError(
                    f"{table.place(row, total)}: {catch[row]:g} is not the sum of {listing(parts)}. Correct it, or "
                    f"choose the catch with {setting('column', 'A+B', 'catch_t')}."
                )
    return replace(table, frame=rows.filter(["stock", "year"]).assign(catch_t=catch), notes=notes)


def _is_total(name: str, catches: pd.DataFrame) -> bool:
    """By its header, or because it is the sum of two or more others in every year."""
    others = catches.drop(columns=name)
    adds_up = others.shape[1] > 1 and np.allclose(catches[name].fillna(0), others.sum(axis=1), rtol=0.005)
    return words.is_total(name) or header_key(name) in SUMMARIES or bool(adds_up)


def is_long(opened: Opened) -> bool:
    """Whether a table of indices has a column of their names, and not a column for each."""
    return all(opened.header_of(name, INDICES) for name in ("index", "value"))


def read_wide_indices(values: Opened, errors: Opened | None, by_position: bool) -> list[Table]:
    """The indices in our long layout, and then the table of their standard errors if there is one."""
    names = other_headers(values, _keys("indices"))
    for header in names:
        if words.is_error(header) or name_key(header) == "timing":
            raise InputError(
                f"{values.name}: '{header}' does not look like an index. Give standard errors in a table of their "
                "own with --index-se; or use the columns index, year, value, se and timing."
            )
    if not names:
        raise InputError(f"{values.name} has no column of an index. Add one for each.")
    table = read_named(values, _keys("indices"), dict.fromkeys(names, _VALUE))
    rows = _long(table.frame, names, "value")
    notes = [*table.notes, f"{values.name}: each of {and_list(names, 50)} is an index."]
    notes += [f"{values.name}: {name} has no values." for name in names if name not in set(rows["index"])]
    if errors is None:
        return [replace(table, frame=rows, notes=notes)]

    headers = other_headers(errors, _keys("index_se"))
    pairs = _pairs(names, headers, by_position, values.name, errors.name)
    read = read_named(errors, _keys("index_se"), dict.fromkeys(headers, _SE))
    se = _long(read.frame.rename(columns=pairs), names, "se")
    keys = [name for name in ("stock", "index", "year") if name in rows and name in se]
    joined = rows.join(se.set_index(keys)["se"], on=keys)
    if by_position:
        notes.append(
            f"{errors.name}: "
            + and_list(f"{own} is the error of {name}" for own, name in pairs.items())
            + "."
        )
    if spare := len(se) - joined["se"].count():
        notes.append(f"{errors.name}: {spare} of its values go with no index value, and are not used.")
    return [replace(table, frame=joined, notes=[*notes, *read.notes]), read]


def _long(wide: pd.DataFrame, names: list[str], value: str) -> pd.DataFrame:
    keys = [name for name in ("stock", "year") if name in wide]
    parts = [wide[keys].assign(index=name, **{value: wide[name]}) for name in names]
    return pd.concat(parts).dropna(subset=value)


def _pairs(
    names: list[str], headers: list[str], by_position: bool, values: str, errors: str
) -> dict[str, str]:
    """The index that each column of errors belongs to."""
    spelt = {name_key(name): name for name in names}
    if not by_position and sorted(map(name_key, headers)) == sorted(spelt):
        return {header: spelt[name_key(header)] for header in headers}
    if len(headers) != len(names):
        raise InputError(
            f"{errors} has the columns {listing(headers)}, and {values} has {listing(names)}. Give each index one "
            "column of errors, under the same name. A column may be empty."
        )
    pairs = dict(zip(headers, names, strict=True))
    if by_position and all(spelt.get(name_key(header), name) == name for header, name in pairs.items()):
        return pairs
    if by_position:
        raise InputError(
            f"{errors} has indices' names in another order than {values}. Leave out --pair-by-position."
        )
    raise InputError(
        f"The columns of {errors} are not named as those of {values}. Rename them; or add --pair-by-position to take "
        f"{and_list(f'{header} for {name}' for header, name in pairs.items())}."
    )
