"""Loads the native part, and makes the package safe among the other threads of a process."""

import atexit
import os
import threading
import weakref

# Before a fork h5py takes its lock, and ours must be taken first. The last function to be registered runs first.
import h5py  # noqa: F401

# muParser brings in an OpenMP library. With OMP_PROC_BIND or OMP_PLACES, which the scripts of clusters set, that binds
# the loading thread to one core, and every later thread and process would inherit the one core.
inherited_cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None

from . import _core  # noqa: E402

if inherited_cores:
    os.sched_setaffinity(0, inherited_cores)

# Held while results are read. xarray and h5py take locks of their own, which a thread must not hold when another forks,
# or when the interpreter ends and kills it.
READING = threading.RLock()
os.register_at_fork(before=READING.acquire, after_in_parent=READING.release, after_in_child=READING.release)


def stop_daemon_threads() -> None:
    _core.end_calls_of_other_threads()
    READING.acquire()


# Jobs must stop before their scratch folders are removed. `weakref` removes those, in a function that it registers at
# its first use, and the last function to be registered runs first.
weakref.finalize(READING, int).detach()
atexit.register(stop_daemon_threads)
