"""`stopwatch.py REPORT DEADLINE COMMAND...` runs the command and writes what it cost to the file REPORT.

This is a small process of its own because a child's peak memory, as the system counts it, starts from its parent's.
"""

import os
import signal
import sys
import time


def main(report: str, deadline: str, *command: str) -> None:
    started = time.perf_counter()
    child = os.posix_spawn(command[0], command, os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.signal(signal.SIGINT, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(deadline))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    seconds = time.perf_counter() - started
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    with open(report, "w") as file:
        print(os.waitstatus_to_exitcode(status), seconds, usage.ru_utime + usage.ru_stime, megabytes, file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
