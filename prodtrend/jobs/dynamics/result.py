"""The results of `prodtrend.dynamics`."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lsdcore.fitting.result import Fit
from lsdcore.pages.notebook import as_html

FORMAT = "prodtrend dynamics"


@dataclass(frozen=True)
class StockDynamics:
    """One stock's fit, and the tables made from it under the names of their files.

    With `scenarios`, those are of the first, and `ensemble` has the tables of them all.
    """

    fit: Fit
    tables: dict[str, pd.DataFrame]
    cautions: list[str]
    scenarios: "dict[str, StockDynamics]" = field(default_factory=dict)
    ensemble: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        """Whether the fit did, and every scenario's."""
        return all(own.fit.converged for own in (self, *self.scenarios.values()))


@dataclass(frozen=True)
class Dynamics:
    """Each stock's results, by its name."""

    stocks: dict[str, StockDynamics]
    attrs: dict[str, Any] = field(default_factory=lambda: {"format": FORMAT})

    def __repr__(self) -> str:
        return "\n".join(repr(stock.fit) for stock in self.stocks.values())

    def _repr_html_(self) -> str:
        return "".join(stock.fit._repr_html_() + as_html(stock.cautions) for stock in self.stocks.values())

    def __getitem__(self, stock: str) -> StockDynamics:
        return self.stocks[stock]

    @property
    def summary(self) -> pd.DataFrame:
        """Every stock's summary. The column `region` names the stock, and `scenario` any scenario."""
        parts = []
        for stock in self.stocks.values():
            each = [own.fit.summary.assign(scenario=name) for name, own in stock.scenarios.items()]
            parts += each or [stock.fit.summary]
        return pd.concat(parts, ignore_index=True)

    @property
    def advice(self) -> pd.DataFrame:
        """Every stock's catch advice. With scenarios, it is the ensemble's."""
        parts = []
        for stock in self.stocks.values():
            parts.append((stock.ensemble or stock.tables)["advice"].assign(converged=stock.converged))
        return pd.concat(parts, ignore_index=True)

    @property
    def converged(self) -> bool:
        """Whether every stock's fit did."""
        return all(stock.converged for stock in self.stocks.values())
