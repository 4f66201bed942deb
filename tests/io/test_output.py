import errno
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from pandas_interval_sda.io import output
from pandas_interval_sda.io.output import locked, write_whole

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX")


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    target, link = tmp_path / "report.html", tmp_path / "latest.html"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_whole(link, "né\n")
    assert (target.read_bytes(), target.stat().st_mode & 0o777, link.is_symlink()) == (b"n\xc3\xa9\n", 0o640, True)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    target = tmp_path / "table.csv"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        write_whole(target, "new")
    assert (target.read_text(), os.listdir(tmp_path)) == ("old", ["table.csv"])


def test_an_error_names_the_path_that_was_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent.table\.csv"):
        write_whole(tmp_path / "absent" / "table.csv", "new")


@posix
@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_an_open_stream_is_written_where_it_stands(tmp_path, mode):
    with open(tmp_path / "log", mode, buffering=0) as log:
        (tmp_path / "stream").symlink_to(f"/dev/fd/{log.fileno()}")
        log.write(b"before ")
        write_whole(tmp_path / "stream", "table ")
        log.write(b"after")
    assert (tmp_path / "log").read_text() == "before table after"


@pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="only root may give a file away")
def test_a_file_keeps_its_owner_and_group(tmp_path):
    (target := tmp_path / "table.csv").write_text("old")
    os.chown(target, 1234, 5678)
    write_whole(target, "new")
    assert (target.stat().st_uid, target.stat().st_gid) == (1234, 5678)


@posix
def test_the_group_is_kept_where_the_owner_cannot_be(tmp_path, monkeypatch):
    def chown(path, owner, group):
        if owner != -1:
            raise PermissionError
        groups.append(group)

    groups = []
    (target := tmp_path / "table.csv").write_text("old")
    monkeypatch.setattr(os, "chown", chown)
    write_whole(target, "new")
    assert (groups, target.read_text()) == ([target.stat().st_gid], "new")


@posix
def test_killed_writers_leave_the_old_file_and_the_next_one_clears_up(tmp_path):
    (target := tmp_path / "table.csv").write_text("old")
    program = "import os, runpy, sys; os.fsync = lambda _: os.kill(os.getpid(), 9)"
    program += "; runpy.run_path(sys.argv[1])['write_whole'](sys.argv[2], 'new')"
    for _ in range(3):
        assert subprocess.run([sys.executable, "-c", program, output.__file__, target]).returncode == -9
    assert (target.read_text(), len(list(tmp_path.glob(".*.part")))) == ("old", 1)
    write_whole(target, "new")
    assert os.listdir(tmp_path) == ["table.csv"]


def test_writers_that_take_the_lock_lose_no_change(tmp_path):
    def count():
        for _ in range(20):
            with locked(target):
                write_whole(target, str(int(target.read_text()) + 1))

    (target := tmp_path / "count").write_text("0")
    threads = [threading.Thread(target=count) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (target.read_text(), os.listdir(tmp_path)) == ("80", ["count"])


@posix
def test_a_file_system_without_locks_is_written_all_the_same(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    write_whole(tmp_path / "table.csv", "new")
    assert (tmp_path / "table.csv").read_text() == "new"


def refusing(times, function):
    """Give a function that fails at first, as Windows does while another process has the file."""
    refusals = [PermissionError(errno.EACCES, "Access is denied")] * times

    def call(*arguments):
        if refusals:
            raise refusals.pop()
        return function(*arguments)

    return call


def test_windows_waits_for_the_lock_and_for_a_reader_but_not_for_ever(tmp_path, monkeypatch):
    taken = []
    locking = refusing(2, lambda *arguments: taken.append(arguments))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(LK_NBLCK=2, locking=locking))
    monkeypatch.setattr(output, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(output, "_PAUSE_SECONDS", 0)
    monkeypatch.setattr(os, "replace", refusing(3, os.replace))
    write_whole(target := tmp_path / "loads.sda", "new")
    assert (target.read_text(), len(taken)) == ("new", 1)
    monkeypatch.setattr(os, "replace", refusing(1000, os.replace))
    with pytest.raises(PermissionError, match=r"loads\.sda"):
        write_whole(target, "newer")
    assert (target.read_text(), os.listdir(tmp_path)) == ("new", ["loads.sda"])
