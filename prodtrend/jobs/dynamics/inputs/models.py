"""From the user's tables and settings to a biomass model for each stock and scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lsdcore.common.errors import InputError, raise_faults
from lsdcore.common.settings import checked, merged
from lsdcore.interface.model import Model
from lsdcore.models.registry import build_model, refuse_idle
from lsdcore.tables import Source, TableOptions
from prodtrend import schemas
from prodtrend.inputs.tables import bundled_table
from prodtrend.jobs.dynamics.inputs.tables import Read, Sources, model_tables, read_tables, stock_rows

SOURCE = "prodtrend dynamics"
ONLY = ""  # the name of the scenario, when there are none
Changes = Mapping[str, Any]


def load_models(
    data: Source | None, indices: Source | None, sst: Source | None, stock: str | None, values: Changes
) -> list[Model]:
    """Each stock's one model."""
    by_stock, _ = load_scenarios(Sources(data, indices, sst), stock, values, {})
    return [own[ONLY] for own in by_stock.values()]


def load_scenarios(
    sources: Sources, stock: str | None, values: Changes, scenarios: Mapping[str, Changes]
) -> tuple[dict[str, dict[str, Model]], list[dict[str, str]]]:
    """By stock and scenario, every model, built and so checked before any is fitted; and records of other inputs."""
    read = read_tables(sources, stock, checked(TableOptions, values.get("tables", {}), SOURCE))
    cases = {name: merged(values, changes) for name, changes in (scenarios or {ONLY: {}}).items()}
    asked = {own.get("productivity", "sst" if read.sst else "constant") for own in cases.values()}
    if read.sst is None and "sst" in asked:
        if sources.data is not None:
            raise InputError(
                "Productivity cannot follow SST without it. Add --sst: a table of year and sst_c."
            )
        read = replace(read, sst=bundled_table(schemas.SST))
    models: dict[str, dict[str, Model]] = {}
    faults: list[str] = []
    for name, rows in stock_rows(read, stock):
        for scenario, own in cases.items():
            follows = own.get("productivity", "constant" if sources.sst is None else "sst") == "sst"
            # SST that no scenario follows is left in, to be refused.
            used = read if follows or "sst" not in asked else replace(read, sst=None)
            try:
                place = f"{SOURCE}, scenario '{scenario}'" if scenario else SOURCE
                known = name if "stock" in rows else stock
                models.setdefault(name, {})[scenario] = _model(
                    used, model_tables(used, rows, known), name, own, place
                )
            except InputError as error:
                faults += error.faults
    raise_faults(faults)
    return models, read.records


def _model(read: Read, tables: Mapping[str, Any], name: str, values: Changes, place: str) -> Model:
    if read.sst is not None:
        values = {"productivity": "sst", **values, "sst": read.sst.name}
    names = {"model": "biomass", "name": name, "catch": read.main.name, "index_data": tables["indices"].name}
    model = build_model({**values, **names}, tables, place)
    refuse_idle(model, {})
    return model
