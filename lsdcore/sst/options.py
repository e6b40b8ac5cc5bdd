"""The settings for reading SST from netCDF files."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lsdcore.common.settings import Section

Month = Annotated[int, Field(ge=1, le=12)]
_INITIALS = "JFMAMJJASOND"


class SstOptions(Section):
    """Which variable to read from netCDF files, and how its values become a stock's yearly mean."""

    variable: str | None = None
    units: Literal["C", "K", "F"] | None = None
    select: dict[str, str | int | float] = Field(default_factory=dict)
    start_month: Month = 4
    season: tuple[Month, ...] | None = None
    max_distance_km: float = Field(250, ge=0, le=5000)
    max_missing_days: int = Field(0, ge=0, le=30)
    ice: Literal["missing", "freezing"] = "missing"
    min_quality: int | None = Field(None, ge=0, le=5)
    stamps: Literal["start", "end"] | None = None
    skip_bad_files: bool = False
    scheduler: str | None = None
    workers: int | None = Field(None, ge=1)

    @field_validator("season", mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        if not isinstance(value, str | int):
            return value
        text = str(value).upper().replace(" ", "")
        if len(text) >= 2 and text in _INITIALS * 2:
            first = (_INITIALS * 2).index(text)
            return [(first + i) % 12 + 1 for i in range(len(text))]
        if (ends := re.fullmatch(r"(1[0-2]|0?[1-9])-(1[0-2]|0?[1-9])", text)) is not None:
            first, last = int(ends[1]), int(ends[2])
            length = (last - first) % 12 + 1
            return [(first - 1 + i) % 12 + 1 for i in range(length)]
        if re.fullmatch(r"\d+(,\d+)*", text):
            return [int(month) for month in text.split(",")]
        raise ValueError(f"'{value}' is not a season. Write its months as DJF, 12-2 or 12,1,2.")

    @model_validator(mode="after")
    def _season_in_one_year(self) -> Self:
        months = set(self.months)
        end_month = (self.start_month - 2) % 12 + 1
        if len(months) < 12 and {self.start_month, end_month} <= months:
            raise ValueError(
                f"the season runs across the start of the year (month {self.start_month}). "
                f"Set --start-month {self.months[0]}, so that its months stay together."
            )
        return self

    @property
    def months(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.season or range(1, 13)))
