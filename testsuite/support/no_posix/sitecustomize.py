"""On the PYTHONPATH, this makes a Python lack what it lacks on Windows.

The POSIX calls are gone, so is /proc, and a file that the process has open or mapped cannot be
unlinked, renamed or replaced, nor can its folder be renamed.
"""

import contextlib
import mmap
import os
import pathlib
import signal

for _name in (
    "sysconf",
    "pwrite",
    "pread",
    "preadv",
    "pwritev",
    "posix_fadvise",
    "sched_getaffinity",
    "killpg",
):
    delattr(os, _name)
del signal.SIGHUP, signal.SIGKILL, mmap.MADV_DONTNEED


def _in_use():
    for descriptor in os.listdir("/proc/self/fd"):
        with contextlib.suppress(OSError):
            yield os.readlink(f"/proc/self/fd/{descriptor}")
    with open("/proc/self/maps") as maps:
        yield from (line.split(maxsplit=5)[-1].strip() for line in maps)


def _guarded(call):
    def guarded(*paths, dir_fd=None, **options):
        base = "" if dir_fd is None else os.readlink(f"/proc/self/fd/{dir_fd}")
        for path in (os.path.realpath(os.path.join(base, path)) for path in paths):
            if any(used == path or used.startswith(f"{path}/") for used in _in_use()):
                raise PermissionError(13, "The file is being used by another process", path)
        return call(*paths, **options, **({} if dir_fd is None else {"dir_fd": dir_fd}))

    return guarded


def _read_text(path, *arguments, _read=pathlib.Path.read_text, **options):
    if str(path).startswith(("/proc/", "/sys/")):
        raise FileNotFoundError(path)
    return _read(path, *arguments, **options)


os.unlink, os.remove, os.rename, os.replace = map(
    _guarded, (os.unlink, os.remove, os.rename, os.replace)
)
pathlib.Path.read_text = _read_text
