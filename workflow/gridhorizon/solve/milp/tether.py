"""`tether.py PARENT SECONDS COMMAND...` runs a solver's program so that it cannot be left behind.

The program, and all that it starts, ends with the process PARENT, with this one, or after SECONDS.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress


def main(parent: str, seconds: str, *command: str) -> int:
    deadline = time.monotonic() + float(seconds)
    os.setpgid(0, 0)
    # The pipe closes however this process ends, even by `kill -9`.
    closed, held = os.pipe()
    if os.fork() == 0:
        os.close(held)
        os.read(closed, 1)
        os.killpg(0, signal.SIGKILL)
    program = subprocess.Popen(command)
    while os.getppid() == int(parent) and time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return program.wait(0.2)
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
