"""A fitted history that can be run again with some of it changed, for many draws at once."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from lsdcore.common.arrays import Bools, Floats

#: What a stock's productivity consists of, and then all else that can move its production.
PRODUCTIVITY = ("recruitment", "growth", "mortality")
CAUSES = (*PRODUCTIVITY, "selectivity", "fishing", "movement")


class Replayer(ABC):
    """Replays fish at the fitted rates and not the catches, which a less productive stock might not supply.

    Yearly series are (year, region, draw), in tonnes.
    """

    years: range
    causes: tuple[str, ...]  # those of `CAUSES` that the model has
    varying: set[str]  # those that differ between its years
    log_recruitment: Floats  # (year, region, draw), by the year of entering, and up to a constant
    estimated: Bools  # by year: whether that recruitment has a deviation of its own

    @abstractmethod
    def budget(self) -> tuple[dict[str, Floats], Floats]:
        """The parts of each year's surplus production, with `production` last; and the biomass as that year starts."""

    @abstractmethod
    def production(self, held: Collection[str], window: range, wobble: Floats | None = None) -> Floats:
        """Surplus production, had each of `held` always been at its mean over the years of `window`.

        The stock starts in balance with what is held. `wobble` is added to each year's log recruitment.
        """
