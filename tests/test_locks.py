"""Two calls on one job file or checkpoint."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.support import locks
from qiskit_permcirc.support.journal import Journal
from tests.hardware.test_other_vendors import BELL, RUN
from tests.hardware.test_unsent_jobs import Failing

fcntl = pytest.importorskip("fcntl")
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(params=["posix", "windows", "no locks"])
def system(request, monkeypatch):
    """Windows is played by a module whose locks belong to an open file, as they do there."""

    def locking(descriptor, mode, length):
        assert os.lseek(descriptor, 0, os.SEEK_CUR) > os.fstat(descriptor).st_size
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if mode else fcntl.LOCK_UN)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if request.param == "windows":
        msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=2, LK_UNLCK=0)
        monkeypatch.setitem(sys.modules, "fcntl", None)
        monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    elif request.param == "no locks":
        monkeypatch.setattr(fcntl, "flock", unsupported)
    return request.param


def is_locked(path):
    with open(path, "rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_a_second_thread_sends_and_fetches_nothing(system, tmp_path):
    vendor, path, alias = Failing(), tmp_path / "jobs", tmp_path / "alias"
    run = BELL | RUN | {"backend": vendor, "shots": 16}

    def overlapped(*arguments, **options):
        del vendor.run
        os.link(path, alias)
        with ThreadPoolExecutor(1) as pool:
            rivals = [pool.submit(pc.measure, **run, job_file=name) for name in (path, alias)]
            rivals.append(pool.submit(pc.collect, path, service=vendor))
        assert all("another run is writing" in str(rival.exception()) for rival in rivals)
        assert system == "no locks" or is_locked(path)  # their reading did not end the lock
        return vendor.run(*arguments, **options)

    vendor.run = overlapped
    assert (pc.measure(**run, job_file=path).samples, len(vendor.jobs)) == (4, 2)
    assert (pc.measure(**run, job_file=path).samples, len(vendor.jobs)) == (4, 2)


def test_a_checkpoint_in_use_is_refused(system, tmp_path):
    path = tmp_path / "log"
    run = BELL | {"samples": 2, "seed": 1, "engine": "direct", "checkpoint": path}
    with Journal(path, "checkpoint", 1) as log, pytest.raises(ValueError, match="another run"):
        log.claim()
        pc.simulate(**run)
    assert pc.simulate(**run).samples == 2


@pytest.mark.parametrize("system", ["posix", "windows"], indirect=True)
def test_a_lock_from_elsewhere_is_respected(system, tmp_path):
    with (tmp_path / "log").open("ab") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        assert locks.open_locked(tmp_path / "log") is None


def test_neither_a_forked_worker_nor_a_killed_process_keeps_the_lock(tmp_path):
    script = """
import os, runpy, sys
from pathlib import Path

file = runpy.run_path(sys.argv[1])["open_locked"](Path(sys.argv[2]))
if os.fork() == 0:
    print("forked", flush=True)
sys.stdin.read()
print("outlived", flush=True)
"""
    command = [sys.executable, "-c", script, locks.__file__, tmp_path / "log"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        try:
            assert parent.stdout.readline() == b"forked\n"
            assert is_locked(tmp_path / "log")
        finally:
            parent.kill()
        parent.wait()
        assert not is_locked(tmp_path / "log")
        assert parent.communicate()[0] == b"outlived\n"
    assert list(Path(tmp_path).iterdir()) == [tmp_path / "log"]
