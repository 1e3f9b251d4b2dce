"""The command line. `commands.py` lists the commands; each has a module of its own."""

import gc
import os
import sys
import time


def main() -> None:
    started = time.monotonic()
    # Before NumPy loads: our arrays are small, and starting BLAS threads costs more than they give.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports and models make many objects that live to the end, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 100)
    try:
        from gdpc.cli.commands import run

        run(sys.argv[1:], started)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
