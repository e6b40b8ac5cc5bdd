"""What `prodtrend dynamics` prints."""

from collections.abc import Iterator

import pandas as pd

from prodtrend.jobs.dynamics.report.words import advice_view, checklist_verdict, overview
from prodtrend.jobs.dynamics.result import Dynamics


def summary(result: Dynamics) -> Iterator[str | pd.DataFrame]:
    """Each stock's status and advice, and then every reason to doubt them."""
    yield overview(result.stocks)
    yield advice_view(result.advice, brief=True)
    for name, stock in result.stocks.items():
        for scenario, own in (stock.scenarios or {"": stock}).items():
            lines = (
                own.fit.verdict,
                *own.fit.warnings,
                checklist_verdict(own.tables["checklist"]),
                *own.cautions,
            )
            yield from (f"{name}{f', {scenario}' if scenario else ''}: {line}" for line in lines)
