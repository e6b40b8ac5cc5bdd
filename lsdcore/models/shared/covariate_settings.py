"""The settings of a yearly covariate, such as SST: where its values are, and what it acts on."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from lsdcore.common.settings import Section
from lsdcore.models.shared.fields import Years
from lsdcore.sst.options import SstOptions

Process = Literal["recruitment", "mortality", "growth"]
PROCESSES: tuple[Process, ...] = get_args(Process)
Lag = Annotated[int, Field(ge=0, le=30)]


class YearlySeries(Section):
    """A table, or netCDF files (a file, a folder or a glob) with the position at which to read them."""

    table: str | None = None
    column: str | None = None
    stock: str | None = None  # the table's name for this stock, if it is not the model's
    lon: float | None = Field(None, ge=-360, le=360)
    lat: float | None = Field(None, ge=-90, le=90)
    stocks: str | None = None  # a table of points, boxes or polygons, in place of lon and lat
    netcdf: SstOptions | None = None

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        if (self.lon is None) != (self.lat is None):
            raise ValueError("lon and lat go together. Give both.")
        if self.stocks is not None and self.lon is not None:
            raise ValueError("give lon and lat, or stocks, but not both.")
        return self


class Covariate(YearlySeries):
    """Each process that it `affects` is multiplied by exp(effect (value `lag` years before - baseline))."""

    table: str
    affects: tuple[Process, ...] = Field(("recruitment",), min_length=1)
    lag: Lag | dict[Process, Lag] = 0
    baseline_years: Years | None = None  # by default, the model's years that have a value
    missing: Literal["error", "mean", "interpolate"] = "error"

    def lag_of(self, process: Process) -> int:
        return self.lag.get(process, 0) if isinstance(self.lag, dict) else self.lag

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.affects)) < len(self.affects):
            raise ValueError("affects names a process twice. Remove one.")
        for process in self.lag if isinstance(self.lag, dict) else ():
            if process not in self.affects:
                raise ValueError(
                    f"lag.{process} has no effect, since affects lacks it. Add it there, or remove it."
                )
        if self.baseline_years and self.baseline_years[0] > self.baseline_years[1]:
            raise ValueError(f"baseline_years is {list(self.baseline_years)}. Write [first, last].")
        return self
