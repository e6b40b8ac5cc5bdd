"""Short pieces of work on the other cores, in copies of this process.

A new process spends seconds on imports, where a fork starts at once with everything loaded. Forking is safe
only on Linux and beside no other thread. Elsewhere, and in a user's own program, the work is done in turn.
"""

import multiprocessing
import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import IO, TypeVar

from lsdcore.common.process import finish_imports, is_owned
from lsdcore.parallel.tasks import cores

R = TypeVar("R")
_MOST = 4  # processes: each holds memory
_TICKET_BYTES = 4
_WORTH_FORKS = 0.3  # seconds of work


def can_fork() -> bool:
    """Whether a fork is safe now."""
    alone = threading.active_count() == 1 and multiprocessing.parent_process() is None
    return sys.platform == "linux" and is_owned() and alone


def share_out(pieces: Sequence[Callable[[], R]], workers: int | None = None) -> list[R]:
    """Each piece's result, in order. This process does the first, and then each worker takes the next that is left.

    What a piece changes in a fork's memory is lost. If a fork fails, its pieces are done again here, to raise any
    error as usual. A fork does many pieces, since its first is slowed by copying memory and filling caches.
    """
    finish_imports()
    workers = min(workers or cores(), _MOST, len(pieces))
    done: dict[int, R] = {}
    if workers > 1 and can_fork():
        with ExitStack() as stack:
            forks = []
            tickets: Iterator[int] = iter(())
            with suppress(OSError):  # no room for another file or process
                tickets = _tickets(stack, range(1, len(pieces)))
                for _ in range(workers - 1):
                    forks.append(_fork(stack, pieces, tickets))
            done[0] = pieces[0]()
            done |= {at: pieces[at]() for at in tickets}
            for process, answer in forks:
                process.join()
                if process.exitcode == 0:
                    answer.seek(0)
                    done |= pickle.load(answer)
    return [done[at] if at in done else piece() for at, piece in enumerate(pieces)]


def share_out_if_slow(pieces: Sequence[Callable[[], R]]) -> list[R]:
    """As `share_out`, for one or more pieces of one size, which are done in turn if the first is quick."""
    began = time.process_time()
    first = pieces[0]()
    is_slow = (time.process_time() - began) * len(pieces) > _WORTH_FORKS
    return [first, *share_out(pieces[1:], None if is_slow else 1)]


def _tickets(stack: ExitStack, positions: range) -> Iterator[int]:
    """Positions that forks share: they read one file, with one offset, so each position goes to one of them."""
    file = stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    file.write(b"".join(at.to_bytes(_TICKET_BYTES) for at in positions))
    file.seek(0)
    return map(int.from_bytes, iter(lambda: file.read(_TICKET_BYTES), b""))


def _fork(
    stack: ExitStack, pieces: Sequence[Callable[[], R]], tickets: Iterator[int]
) -> tuple[multiprocessing.process.BaseProcess, IO[bytes]]:
    """A worker, and the file of its results. It is stopped when `stack` closes."""
    answer = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def work() -> None:
        try:
            pickle.dump({at: pieces[at]() for at in tickets}, answer)
            answer.flush()
        except BaseException:  # the parent reports it, Ctrl-C too
            os._exit(1)

    process = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    process.start()
    for ending in (process.close, process.join, process.kill):  # run from the last
        stack.callback(ending)
    return process, answer
