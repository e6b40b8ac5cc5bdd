"""A stored fit's way back to files: where its tables were, and a settings file that points at them."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lsdcore.common.errors import InputError, listing
from lsdcore.common.settings import toml_text
from lsdcore.interface.model import Model
from lsdcore.models.registry import KINDS, settings_values
from lsdcore.models.shared.reading import Wanted
from lsdcore.sst.files import is_netcdf
from lsdcore.storage.provenance import file_hash

_SEAL = "# lsdcore replaces this file only while it is unedited: "


def wanted_tables(settings: Any) -> dict[str, Wanted]:
    """By role, the path and schema of each table that a model's settings name."""
    return KINDS[settings.model].wanted(settings)


def table_files(model: Model) -> dict[str, Path | None]:
    """By its path in the settings, each file that the model read. None if it has since moved or changed."""
    files: dict[str, Path | None] = {}
    for role, wanted in wanted_tables(model.settings).items():
        table = model.tables[role]
        if wanted.gridded and is_netcdf(
            table.name
        ):  # perhaps thousands of files, so they are not hashed again
            named = Path(table.name)
            files[wanted.path] = named.absolute() if any(named.parent.glob(named.name)) else None
            if stocks := wanted.gridded.stocks:
                places = Path(table.name.removesuffix(str(Path(wanted.path)))) / stocks
                files[stocks] = places.resolve() if places.is_file() else None
            continue
        name = Path(wanted.path).name
        file = Path(table.name.rpartition(name)[0] + name)  # a workbook's name goes on to its sheet
        files[wanted.path] = file.resolve() if file.is_file() and file_hash(file) == table.sha256 else None
    return files


def settings_file(model: Model, name: str, comment: str) -> tuple[str, str]:
    """The text of a complete settings file, and a sentence on how to fit it."""
    files = table_files(model)
    values = settings_values(model)
    if lost := [path for path, file in files.items() if file is None]:
        advice = (
            f"Fit it with `lsdcore fit {name} --data FOLDER`, where FOLDER holds {listing(files)}: "
            f"{listing(lost)} has moved or changed since the fit."
        )
    else:
        values = _with_paths(values, files)
        advice = f"Fit it with `lsdcore fit {name}`. It names the fit's own tables by their full paths."
    body = toml_text(values, comment)
    return f"{_SEAL}{_digest(body)}\n{body}", advice


def check_replaceable(file: Path) -> None:
    """Refuse to replace a settings file that a user wrote or edited."""
    if file.is_file():
        seal, _, body = file.read_text(encoding="utf-8", errors="replace").partition("\n")
        if seal != f"{_SEAL}{_digest(body)}":
            raise InputError(
                f"{file} is your own, or has been edited, and the results would replace it. Choose another folder."
            )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _with_paths(value: Any, files: Mapping[str, Path | None]) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(item, files) for key, item in value.items()}
    return str(files[value]) if isinstance(value, str) and value in files else value
