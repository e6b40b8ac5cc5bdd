"""`lsdcore import` and `lsdcore lengths`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lsdcore.terminal import flags
from lsdcore.terminal.app import print_notes


def import_model(
    file: Annotated[Path, Argument(help="An input file of the original LSD, in R dump format.")],
    out: flags.Out = Path("lsdcore-import"),
) -> None:
    """Turn an input file of the original LSD into a model.toml and its tables.

    \b
    Example:
      lsdcore import lsd.dat --out my-model
    """
    import pandas as pd

    from lsdcore.importing.api import NOTES, import_lsd

    model = import_lsd(file, out)
    used = pd.read_csv(out / "variables.csv")["used"]
    print_notes((out / NOTES).read_text(encoding="utf-8").splitlines())
    typer.echo(
        f"Used {used.sum()} of {len(used)} variables. {out / 'variables.csv'} says why the others were not."
    )
    typer.echo(f"Check the notes, then run: lsdcore fit {model} --map")


def lengths(
    measurements: Annotated[Path, Argument(help="Table of year, month, day, area, sex and size_mm.")],
    catch: Annotated[Path, Option(help="Table of year, month, area and catch_t, sampled or not.")],
    model: Annotated[Path | None, Option(help="The length model whose bins and seasons to use.")] = None,
    out: flags.Out = Path("lsdcore-lengths"),
    *,
    tables: flags.Tables,
) -> None:
    """Build and weight length samples from raw measurements.

    \b
    Example:
      lsdcore lengths measured.csv --catch monthly_catch.csv --model my-model --out my-model
    """
    from lsdcore.importing.measurements import NOTES, length_samples

    table = length_samples(measurements, catch, out, model, **tables)
    print_notes((out / NOTES).read_text(encoding="utf-8").splitlines())
    typer.echo(f"Wrote {table}. To fit it, add [lengths] to the model.")
