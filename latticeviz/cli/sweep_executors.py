"""Where a study's rows are computed: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from latticeviz.errors import InputError, shown

CONNECT_SECONDS = 10.0
RESUME = "the finished rows are kept, so run the same command again"


def _follow_parent() -> None:
    """Ctrl+C is the parent's to handle, and a worker must not outlive a parent that was killed."""

    def leave() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave, daemon=True).start()


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield executor
    except BaseException as error:
        # A row may take minutes, and shutting down would wait for it.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenExecutor):
            raise InputError(f"a worker died, perhaps for lack of memory; {RESUME} with fewer --workers") from None
        raise
    finally:
        executor.shutdown()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client  # an optional extra, and slow to import
    except ImportError:
        raise InputError("--scheduler needs Dask, which is not installed; pip install 'latticeviz[dask]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"--scheduler: found no Dask scheduler at {shown(address)}; check that it runs, at tcp://HOST:PORT"
        ) from None
    with client:
        if not client.nthreads():
            print("The cluster has no workers yet; waiting for one.", file=sys.stderr)
        try:
            yield client.get_executor(pure=False)
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            raise InputError(
                f"--scheduler: the cluster failed with {shown(error, 160)}; check that it has this latticeviz; {RESUME}"
            ) from None
