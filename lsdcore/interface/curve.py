"""A line that a model offers to be drawn."""

from dataclasses import dataclass

from lsdcore.common.arrays import Floats


@dataclass(frozen=True)
class Curve:
    """One line of a process, such as growth, with (draw, x) values."""

    panel: str
    line: str
    x_label: str
    y_label: str
    x: Floats
    values: Floats
