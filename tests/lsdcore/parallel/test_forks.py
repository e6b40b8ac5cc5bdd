import multiprocessing
import os
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

from lsdcore.common import process
from lsdcore.common.errors import InputError
from lsdcore.parallel import forks
from lsdcore.parallel.forks import can_fork, share_out
from lsdcore.sampling import curvature

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def forking(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("forks are used only on Linux")
    monkeypatch.setattr(forks, "can_fork", lambda: True)
    monkeypatch.setattr(forks, "cores", lambda: 3)


def test_a_users_program_and_a_process_with_threads_are_not_forked(monkeypatch):
    assert not can_fork()
    monkeypatch.setattr(forks, "is_owned", lambda: True)
    done = threading.Event()
    threading.Thread(target=done.wait).start()
    try:
        assert not can_fork()
    finally:
        done.set()


def after(file, answer):
    """A piece that waits for `file`, so that a fork must take another."""
    deadline = time.monotonic() + 30
    while not file.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return answer


def test_the_first_piece_is_done_here_and_others_in_forks(forking, tmp_path):
    here, begun = os.getpid(), tmp_path / "begun"
    found = share_out([lambda: after(begun, os.getpid()), lambda: begun.touch() or os.getpid()])
    assert found[0] == here != found[1]


def test_each_piece_is_done_once_and_results_keep_their_order(forking, tmp_path):
    def piece(number):
        with (tmp_path / "log").open("a") as log:
            log.write(f"{number}\n")
        return number**2

    assert share_out([partial(piece, i) for i in range(300)]) == [i**2 for i in range(300)]
    assert sorted(map(int, (tmp_path / "log").read_text().split())) == list(range(300))
    assert share_out([]) == []


def test_work_whose_fork_dies_is_done_here(forking, tmp_path):
    here, begun = os.getpid(), tmp_path / "begun"

    def fatal_in_a_fork():
        begun.touch()
        return "done" if os.getpid() == here else os._exit(9)

    assert share_out([partial(after, begun, "first"), fatal_in_a_fork]) == ["first", "done"]


def refuse(begun):
    begun.touch()
    raise InputError("bad")


def test_a_forks_error_is_raised_here(forking, tmp_path):
    with pytest.raises(InputError, match="bad"):
        share_out([partial(after, tmp_path / "begun", 1), partial(refuse, tmp_path / "begun")])


def test_an_error_stops_the_forks(forking, tmp_path):
    with pytest.raises(InputError, match="bad"):
        share_out([partial(refuse, tmp_path / "begun"), partial(after, tmp_path / "never", 1)])
    assert "ForkProcess" not in {type(own).__name__ for own in multiprocessing.active_children()}


def test_an_expected_module_is_imported_meanwhile_only_by_a_command(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import threading\nTHREAD = threading.current_thread()\n")
    monkeypatch.syspath_prepend(tmp_path)

    def fit():
        process.expect_import("slow_to_import")
        process.expect_import("no_such_module")
        with process.importing_meanwhile():
            pass
        return sys.modules.pop("slow_to_import", None)

    assert fit() is None
    with process.owning():
        assert fit().THREAD is not threading.current_thread()


@pytest.mark.parametrize("size", [1, 2, 7])
def test_a_shared_hessian_is_right(forking, monkeypatch, size):
    monkeypatch.setattr(forks, "_WORTH_FORKS", -1)
    root = np.random.default_rng(1).normal(size=(size, size))
    truth = root @ root.T
    found = curvature.hessian(lambda x: (x @ truth @ x / 2, truth @ x), np.ones(size))
    np.testing.assert_allclose(found, truth, atol=1e-8)
