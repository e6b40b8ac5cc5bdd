"""Analysing many stocks in batches, on dask where that is quicker. Each stock's numbers are its own."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from lsdcore.common.errors import InputError
from lsdcore.common.progress import bar
from lsdcore.parallel.forks import can_fork, share_out
from lsdcore.parallel.tasks import run_tasks
from prodtrend.inference.stock import infer
from prodtrend.production.fits import analyse_stock
from prodtrend.production.stock import Stock
from prodtrend.settings.run import Settings

BATCH_STOCKS = 8
# Rough seconds of one core. A new process takes a few seconds to import the numerical libraries.
_WORTH_PROCESSES, _FITS, _ONE_DRAW, _INFERENCE = 8.0, 0.01, 2e-5, 0.25
_WORTH_FORKS = 0.4

Analysed = tuple[dict[str, Any], Any]


def analyse_all(
    stocks: list[Stock], settings: Settings, keep: Callable[[int, dict[str, Any]], None]
) -> list[Any]:
    """Call `keep(row, arrays)` for each stock as it ends, in any order. Returns the inferences, in order."""
    inferred: list[Any] = [None] * len(stocks)
    cluster = settings.cluster
    seconds = _seconds(stocks, settings)
    short = seconds < _WORTH_PROCESSES
    forked = short and seconds > _WORTH_FORKS and not cluster["scheduler"] and can_fork()
    if short and not forked and not cluster["workers"]:
        cluster["workers"] = 1
    size = 1 if forked else BATCH_STOCKS
    batches = [stocks[first : first + size] for first in range(0, len(stocks), size)]
    work = partial(_analyse_batch, settings)
    with bar("Fitting stocks", len(stocks), animated=not forked) as advance:

        def finished(position: int, batch: list[Analysed] | InputError) -> None:
            if isinstance(batch, InputError):
                raise batch
            for row, (arrays, inference) in enumerate(batch, position * size):
                keep(row, arrays)
                inferred[row] = inference
            advance(len(batch))

        try:
            if forked:
                pieces = [partial(work, batch) for batch in batches]
                for position, found in enumerate(share_out(pieces, cluster["workers"])):
                    finished(position, found)
            else:
                run_tasks(work, batches, finished, **cluster)
        except BrokenExecutor:
            raise InputError(
                "A worker died, probably for want of memory. Lower --workers or --draws, and run again."
            ) from None
    return inferred if settings.inference else []


def _seconds(stocks: list[Stock], settings: Settings) -> float:
    draws = settings.draws * sum(stock.has_error for stock in stocks)
    return len(stocks) * (_FITS + _INFERENCE * settings.inference) + draws * _ONE_DRAW


def _analyse_batch(settings: Settings, stocks: list[Stock]) -> list[Analysed] | InputError:
    """Bad input is returned, since dask would add a traceback to its message."""
    found = []
    with threadpool_limits(1):  # these matrices are too small to share out
        for stock in stocks:
            try:
                inference = infer(stock, settings) if settings.inference else None
                found.append((analyse_stock(stock, settings), inference))
            except InputError as error:
                return error
            except Exception as error:
                error.add_note(f"This arose in the stock {stock.name}.")
                raise
    return found
