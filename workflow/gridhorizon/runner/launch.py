"""The script behind every job: `launch.py MODULE:FUNCTION LOG`, with its order on standard input.

`launch.py POOL` becomes the warm process that takes that pool's jobs.
"""

import gc
import os
import signal
import sys
import time
from contextlib import suppress


def main(task: str, log_file: str = "") -> None:
    # A job is short and mostly imports, which leave no garbage. `job` turns collection back on.
    gc.disable()
    # Ctrl-C ends a job at once, even inside the solver, and without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for pool in (
        "OMP_NUM",
        "OPENBLAS_NUM",
        "MKL_NUM",
        "BLIS_NUM",
        "VECLIB_MAXIMUM",
        "NUMEXPR_NUM",
        "ARROW_IO",
    ):
        os.environ[f"{pool}_THREADS"] = "1"

    # Run the copy of the package that holds this file, installed or not. Its neighbours may be
    # another environment's libraries, so its folder does not stay on the path.
    sys.path.insert(0, __file__.rsplit(os.sep, 3)[0])
    from gridhorizon.runner import warm

    del sys.path[0]
    if not log_file:
        warm.serve(task)
    _start_log(task, log_file)
    warm.end_with_parent()
    status = warm.hand_over(task, log_file)
    if status is None:
        from gridhorizon.runner import job

        status = job.run(task, log_file)
    # Every file is closed by now, and unloading the libraries takes a tenth of a second.
    os._exit(status)


def _start_log(task: str, log_file: str) -> None:
    """Write the log's first line, from which `status` takes the job's start."""
    clock, date = time.strftime("%H:%M:%S"), time.strftime("%Y-%m-%dT%H:%M:%S%z")
    # On a full disk the job itself says what to do.
    with suppress(OSError), open(log_file, "w") as log:  # noqa: PTH123 (pathlib is slow to import)
        log.write(f"{clock} INFO Started {task} at {date} on {os.uname().nodename}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
