"""What `prodtrend status` prints: the verdicts, the stocks of concern, the lights and the steady catch."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from prodtrend.jobs.compare.report.words import cause, handling, headline
from prodtrend.jobs.run import spawning
from prodtrend.jobs.run.report import stocks
from prodtrend.jobs.run.report import words as verdicts
from prodtrend.jobs.run.report.terminal import assumed
from prodtrend.jobs.status.exports import agreements
from prodtrend.jobs.status.report import tables, words


def summary(results: xr.Dataset) -> Iterator[str | pd.DataFrame]:
    """Lines and tables, in the order that they are printed. Of many stocks, only the worst are listed."""
    answers = stocks.answers(results)
    told = words.worst_first(results, words.stories(results))
    yield from spawning.warnings(results)
    yield verdicts.verdicts(answers)
    yield from verdicts.cautions(results, answers)
    yield words.summary(told)
    listed = told.sort_index()
    if stocks.is_many(results):
        told = listed = told.head(words.MOST_EXPLAINED)
        if len(tally := words.tally(results)):
            yield tally
        yield f"The worst {len(told)} stocks follow. All are in status.csv."
    for row in told[told["light"] == "concern"].itertuples():
        yield f"  {row.stock}: {row.why}"
    yield tables.in_short(results).loc[listed.index]
    yield tables.KEY
    yield from words.default_reference(results)
    if len(steady := tables.steady_catches(results)):
        yield "The catch that would hold biomass steady, with its 90% range:"
        yield steady.loc[listed.index].drop(columns=tables.TITLES["recent_catch_t"])
    for check in agreements(results):
        yield " ".join(
            [f"{check['stock']}:", headline(check), *handling(check), check["since_text"], *cause(check)]
        )
    yield from assumed(results)
