"""The command line. `commands.py` lists the commands; each has a module of its own."""

import gc
import os
import sys
import time

from gdpc.threads import ONE_THREAD


def main() -> None:
    started = time.monotonic()
    for variable, value in ONE_THREAD.items():
        os.environ.setdefault(variable, value)
    # Imports and models make many objects that live to the end, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 100)
    try:
        from gdpc.cli.commands import run

        run(sys.argv[1:], started)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
