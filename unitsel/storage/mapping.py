"""A file's bytes in memory, which stay the same when the file is overwritten.

`cp` empties a file and fills it again, and a plain memory map of that file then kills the process.
Reading a whole voice would avoid that, but costs its size in memory and slows every start. So the
file is mapped under a lease (see fcntl(2)): Linux holds a writer back until a thread here has put
a copy in the map's place. A file that cannot be leased is read whole.
"""

import mmap
import os
import signal
import struct
import sys
import threading
import weakref
from contextlib import suppress
from functools import cache
from io import BufferedReader

import numpy as np

from unitsel.arrays import Array

_MOST_MAPPED_BYTES = 1 << 30  # a larger voice would take seconds to read, and crowd the memory

# From Linux's headers; Python does not name them everywhere.
_F_SETOWN_EX, _F_OWNER_TID, _MAP_FIXED = 15, 0, 0x10

_lock = threading.Lock()
_leases: "weakref.WeakKeyDictionary[mmap.mmap, _Lease]" = weakref.WeakKeyDictionary()


def stable_bytes(file: BufferedReader) -> memoryview:
    """The whole of a file that is not empty: read-only, and aligned to a page."""
    if sys.platform == "linux":
        with _lock, suppress(OSError):  # another user's file, a network disk, or a writer has it
            lease = _Lease(file.fileno())
            mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            _leases[mapping] = lease
            return memoryview(mapping)
    copy = mmap.mmap(-1, max(os.fstat(file.fileno()).st_size, 1))
    file.seek(0)
    return memoryview(copy)[: file.readinto(copy)].toreadonly()


def map_all_pages(array: Array) -> None:
    """Take now the page faults of the whole file that an array was read from.

    A sentence's units lie all over a voice, so the first sentences would each take hundreds.
    """
    owner = array.base
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, memoryview) and len(owner) <= _MOST_MAPPED_BYTES:
        np.frombuffer(owner.obj, np.uint8)[:: mmap.PAGESIZE].max()


class _Lease:
    """Lasts as long as this object. The watcher is signalled when a writer opens the file."""

    def __init__(self, descriptor: int) -> None:
        import fcntl

        # Opened anew, since a lease belongs to an open file and the map keeps its own one open.
        self.descriptor = os.open(f"/proc/self/fd/{descriptor}", os.O_RDONLY)
        weakref.finalize(self, os.close, self.descriptor)
        fcntl.fcntl(self.descriptor, fcntl.F_SETSIG, signal.SIGURG)  # harmless if it goes astray
        fcntl.fcntl(self.descriptor, _F_SETOWN_EX, struct.pack("ii", _F_OWNER_TID, _watcher_id()))
        fcntl.fcntl(self.descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)

    @property
    def has_waiting_writer(self) -> bool:
        import fcntl

        return fcntl.fcntl(self.descriptor, fcntl.F_GETLEASE) != fcntl.F_RDLCK


@cache
def _watcher_id() -> int | None:
    thread = threading.Thread(target=_watch, name="leases", daemon=True)
    thread.start()
    return thread.native_id


def _watch() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    while True:
        _make_way_for_writers()
        signal.sigwait([signal.SIGURG])


def _make_way_for_writers() -> None:
    with _lock:
        for mapping, lease in list(_leases.items()):
            if lease.has_waiting_writer:
                _replace_with_copy(mapping)


def _replace_with_copy(mapping: mmap.mmap) -> None:
    """At the same address and in one step, so other threads can go on reading. Ends the lease."""
    import ctypes

    map_at = ctypes.CDLL(None, use_errno=True).mmap
    map_at.restype = ctypes.c_void_p
    map_at.argtypes = ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long
    address, flags = np.frombuffer(mapping, np.uint8).ctypes.data, mmap.MAP_SHARED | _MAP_FIXED
    with os.fdopen(os.memfd_create("unitsel"), "wb") as copy:
        copy.write(mapping)
        copy.flush()
        if map_at(address, len(mapping), mmap.PROT_READ, flags, copy.fileno(), 0) != address:
            raise OSError(ctypes.get_errno(), "a mapped file could not be copied")
    del _leases[mapping]


def _lease_again() -> None:
    """A forked process has its parent's maps, but not the watcher."""
    _watcher_id.cache_clear()
    try:
        for mapping, lease in list(_leases.items()):
            try:
                _leases[mapping] = _Lease(lease.descriptor)
            except OSError:
                _replace_with_copy(mapping)
    finally:
        _lock.release()


if sys.platform == "linux":
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lease_again
    )
