"""Write a file so that a failure, or Ctrl-C, leaves the one that was there."""

import errno
import os
import secrets
import shutil
from pathlib import Path


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. An existing file is replaced only once the new one is whole."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    given = Path(path).expanduser()
    if given.exists() and not given.is_file():
        # A device or a pipe cannot be replaced, and a folder gives the error that it should.
        given.write_bytes(data)
        return
    target = given.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        # The user knows nothing of the draft's name.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
