"""Dask distributed as an executor. Nothing else knows of Dask."""

import logging
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from gdpc.ir.source import GdpcError


@contextmanager
def dask_executor(address: str, timeout: float) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise GdpcError("a scheduler needs Dask", hint='install it with: pip install ".[dask]"') from None
    for name in ("distributed", "distributed.client", "concurrent.futures"):  # tracebacks, if the scheduler goes away
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = Client(address, timeout=timeout, set_as_default=False)
    except Exception as error:  # what a wrong address raises depends on its protocol
        raise GdpcError(
            f"cannot reach the scheduler at {address}: {error}",
            hint="give the address that `dask scheduler` prints, as in tcp://127.0.0.1:8786",
        ) from None
    with client:
        yield client.get_executor(pure=False)


def cluster_threads(executor: Executor) -> int:
    """0 if the executor is not Dask's."""
    client = getattr(executor, "_client", None)
    return sum(client.nthreads().values()) if client is not None and hasattr(client, "nthreads") else 0


def is_cancelled() -> bool:
    """Whether this thread runs a task that its client has given up. Dask itself lets such a task run to its end."""
    if "distributed" not in sys.modules:
        return False
    from distributed import get_worker

    try:
        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
    except (ValueError, KeyError):
        return False
    return task is None or task.state == "cancelled"
