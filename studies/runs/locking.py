"""One command at a time in an output folder."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...doe import StoreError, WorkersError
from ...doe.files import PARTIAL_PREFIX
from ..errors import InputError, RunError, warn

LOCK = ".fractune.lock"
# What some Lustre and NFS mounts answer.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Lock the folder, and word what can go wrong while it is written to.

    The lock is the operating system's, so it ends with the process. Where a file system has
    none, filelock may fall back on a marker file, which a crash can leave behind.
    """
    try:
        with _locked(folder):
            _remove_partial_files(folder)
            yield
    except StoreError as error:
        raise InputError(str(error)) from error
    except WorkersError as error:
        raise RunError(f"{error}. Finished solves are kept in {folder}") from error
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise RunError(
            f"cannot write {error.filename or folder}: {error.strerror}. What was finished is "
            "kept: free some space and run the same command again"
        ) from error


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another fractune command is working in {folder}. "
            f"Wait for it, or choose another folder. If none is, remove {LOCK} there"
        ) from None
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} cannot be a folder, since a file is in the way") from None
    except PermissionError:
        raise InputError(f"{folder} cannot be written to. Choose another folder") from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        message = f"the file system of {folder} has no locks. Run one command at a time there"
        warn(message)
    try:
        yield
    finally:
        lock.release()


def _remove_partial_files(folder: Path) -> None:
    """Those that a killed command left. The user's subfolders may be in use, so they are spared."""
    name = PARTIAL_PREFIX + 12 * "[0-9a-f]" + "*"
    for place in ("", "solves/*/", "inputs/*/"):
        for path in folder.glob(place + name):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
