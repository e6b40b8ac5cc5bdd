"""Checking the arguments of the public functions."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from lsdcore.common.settings import Section, checked


class _Options(Section):
    """The limits on the functions' arguments."""

    method: Literal["sdnr", "mar"] = "sdnr"
    hold: list[str] = Field(default_factory=list)
    tolerance: float = Field(0.02, gt=0, lt=1)
    max_rounds: int = Field(10, ge=1, le=100)
    peels: int = Field(5, ge=1, le=100)
    mcmc: bool = False
    project: int = Field(0, ge=0, le=100)
    values: list[float] | None = None
    count: int = Field(10, ge=1, le=10_000)
    spread: float = Field(0.05, gt=0, le=1)
    draws: int = Field(400, ge=100, le=100_000)


def within_limits(kind: str, **given: Any) -> dict[str, Any]:
    """The `given` arguments of the function `kind`, checked and as they are recorded."""
    return checked(_Options, given, kind).model_dump(exclude_unset=True)


def as_list(names: Sequence[str]) -> list[str]:
    """One name may be given bare, and is not then taken for a list of letters."""
    return [names] if isinstance(names, str) else list(names)
