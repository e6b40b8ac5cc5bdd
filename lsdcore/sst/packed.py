"""netCDF files inside zip, gzip and bzip2 files. A zip's member is named as if the zip were a folder."""

import bz2
import gzip
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")


def magic(path: Path) -> bytes:
    """The first four bytes of a file, which tell its format whatever its name."""
    with path.open("rb") as file:
        return file.read(4)


def on_disk(path: str) -> Path:
    """The file itself, or the zip that holds it."""
    return next((p for p in (Path(path), *Path(path).parents) if p.is_file()), Path(path))


def members(path: str) -> list[str]:
    """The netCDF files in a zip, or none if it is anything else."""
    try:
        if not magic(Path(path)).startswith(b"PK"):
            return []
        with zipfile.ZipFile(path) as packed:
            names = sorted(map(Path, packed.namelist()))
    except (OSError, zipfile.BadZipFile):
        return []
    return [str(path / n) for n in names if n.suffix.lower() in SUFFIXES and not n.name.startswith(".")]


@contextmanager
def unpacked(path: str) -> Iterator[Path]:
    """A temporary plain copy of a zip's member, or of a gzip or bzip2 file."""
    outer = on_disk(path)
    with ExitStack() as stack:
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / Path(path).name
        with ExitStack() as reading:
            if outer != Path(path):
                packed = reading.enter_context(zipfile.ZipFile(outer))
                source = packed.open(Path(path).relative_to(outer).as_posix())
            else:
                source = (bz2 if magic(outer).startswith(b"BZh") else gzip).open(outer)
            shutil.copyfileobj(reading.enter_context(source), reading.enter_context(copy.open("wb")))
        yield copy
