"""The results as flat tables, and the folders that they go in."""

from collections.abc import Collection, Mapping

import pandas as pd

from lsdcore.common.names import file_stem


def flagged(tables: Mapping[str, pd.DataFrame], converged: bool) -> dict[str, pd.DataFrame]:
    """Tables that each say whether their fit converged."""
    return {
        name: table if "converged" in table else table.assign(converged=converged)
        for name, table in tables.items()
    }


def folders(names: Collection[str]) -> dict[str, str]:
    """A subfolder for each stock or scenario."""
    stems = [file_stem(name) for name in names]
    distinct = len({stem.casefold() for stem in [*stems, "figures"]}) > len(stems)
    return dict(zip(names, stems if distinct else [f"{i}-{s}" for i, s in enumerate(stems, 1)], strict=True))


def stock_folders(names: Collection[str]) -> dict[str, str]:
    """As `folders`. A single stock needs none."""
    return folders(names) if len(names) > 1 else dict.fromkeys(names, "")
