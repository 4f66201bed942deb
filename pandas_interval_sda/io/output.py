"""Write a file so that a failure, Ctrl-C or a kill leaves the one that was there, and so that writers take turns."""

import errno
import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_HELD: ContextVar[frozenset[Path]] = ContextVar("_HELD", default=frozenset())
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_MOST_LINKS = 40
# Windows replaces no file that is open. A reader is done with it within seconds.
_ATTEMPTS = 100
_PAUSE_SECONDS = 0.1


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. An existing file is replaced only once the new one is whole."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    given = Path(path).expanduser()
    with _failing_as(path):
        if (descriptor := descriptor_of(given)) is not None:
            # Opening it by name would start again at the beginning of a log that it leads to.
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif given.exists() and not given.is_file():
            # A device or a pipe cannot be replaced, and a folder gives the error that it should.
            given.write_bytes(data)
        else:
            with locked(path):
                _replace(given.resolve(), data)


def descriptor_of(path: Path) -> int | None:
    """Give the number of the open stream that a path such as ``/dev/stdout`` or ``/dev/fd/3`` stands for."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Wait for any other writer of a file, and keep others waiting. The system frees the lock of a killed process."""
    lock = _beside(Path(path).expanduser().resolve(), "lock")
    if lock in _HELD.get():
        yield
        return
    with _failing_as(path):
        descriptor = _acquire(lock)
    before = _HELD.set(_HELD.get() | {lock})
    try:
        yield
    finally:
        _HELD.reset(before)
        _release(lock, descriptor)


@contextmanager
def _failing_as(path: str | os.PathLike[str]) -> Iterator[None]:
    """Name the user's file in an error, since they know nothing of the draft or the lock."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _beside(target: Path, ending: str) -> Path:
    """Name a hidden file that belongs to `target`, whose own name may be as long as names can be."""
    return target.with_name(f".sda-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}.{ending}")


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    # We hold the lock, so whoever began these drafts was killed.
    for abandoned in target.parent.glob(_beside(target, "*.part").name):
        with suppress(OSError):
            abandoned.unlink()
    draft = _beside(target, f"{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                _copy_rights(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _rename(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_rights(target: Path, draft: Path) -> None:
    if sys.platform != "win32":
        status = target.stat()
        # A member of the group may keep the group, and only root the owner.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    shutil.copymode(target, draft)


def _rename(draft: Path, target: Path) -> None:
    for _ in range(_ATTEMPTS if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(_PAUSE_SECONDS)
    os.replace(draft, target)


def _acquire(lock: Path) -> int:
    flags = os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
    while True:
        try:
            descriptor = os.open(lock, flags | os.O_RDWR, 0o666)
        except PermissionError:
            # It is another user's. Only a network's file system needs more than reading for a lock.
            descriptor = os.open(lock, flags | os.O_RDONLY, 0o666)
        try:
            _wait_for(descriptor)
            # The last holder removes the file, and a lock on a removed file keeps nobody out.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _wait_for(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        while True:
            with suppress(PermissionError):
                return msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            time.sleep(_PAUSE_SECONDS)
    else:
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise


def _release(lock: Path, descriptor: int) -> None:
    """Windows removes only a file that nobody has open. Elsewhere it must go while it is still locked."""
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        lock.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
