"""Results stored as a tree of groups in one netCDF file, with tables as groups."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from lsdcore.common.errors import InputError
from lsdcore.storage.netcdf import open_apart
from lsdcore.storage.provenance import check_stamp


def table_group(table: pd.DataFrame) -> xr.Dataset:
    """A table as a Dataset along `row`. Missing text becomes empty, which netCDF can hold."""

    def values(column: pd.Series) -> np.ndarray:
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy()
        return np.array(column.fillna("").tolist(), dtype=str)

    return xr.Dataset({name: ("row", values(column)) for name, column in table.infer_objects().items()})


def group_table(tree: xr.DataTree, name: str) -> pd.DataFrame:
    """The table that `table_group` stored under `name`."""
    return pd.DataFrame({column: values.values for column, values in tree.children[name].dataset.items()})


def tables_tree(tables: Mapping[str, pd.DataFrame]) -> xr.DataTree:
    """Each table as a group of its name."""
    return xr.DataTree.from_dict({name: table_group(table) for name, table in tables.items()})


def tree_tables(tree: xr.DataTree) -> dict[str, pd.DataFrame]:
    """The inverse of `tables_tree`."""
    return {name: group_table(tree, name) for name in tree.children}


def write_tree(tree: xr.DataTree, file: Path) -> None:
    """As DataTree.to_netcdf, whose choice of a lock imports dask's cluster client, which takes a third of a second."""
    with netCDF4.Dataset(file, "w") as root:
        for node in tree.subtree:
            group = root if node.is_root else root.createGroup(node.path)
            node.to_dataset(inherit=False).dump_to_store(xr.backends.NetCDF4DataStore(group, mode="w"))


def write_dataset(dataset: xr.Dataset, file: Path, encoding: Mapping[Any, Any]) -> None:
    """As Dataset.to_netcdf, without that import."""
    with netCDF4.Dataset(file, "w") as root:
        dataset.dump_to_store(xr.backends.NetCDF4DataStore(root, mode="w"), encoding=encoding)


def load_tree(file: Path) -> xr.DataTree:
    """Wholly in memory. DataTree.load leaves text in the file, which the next run may replace."""
    with open_apart(file) as root:
        pending, groups = [root], {}
        while pending:
            group = pending.pop(0)
            groups[group.path] = xr.open_dataset(xr.backends.NetCDF4DataStore(group)).load()
            groups[group.path].set_close(None)
            pending += group.groups.values()
    return xr.DataTree.from_dict(groups)


def open_stored(path: str | os.PathLike[str], name: str, kind: str, newest: int, writer: str) -> xr.DataTree:
    """A stored result of one `kind`, given its file or the folder that holds it under `name`."""
    file = Path(path) / name if Path(path).is_dir() else Path(path)
    try:
        tree = load_tree(file)
    except (OSError, ValueError):
        raise InputError(
            f"{file} cannot be opened. Give the {name} that {writer} wrote, or its folder."
        ) from None
    check_stamp(tree.attrs, kind, newest, file)
    return tree
