"""The script that every job runs: `python -P launch.py LOG`, with its order on standard input."""

import gc
import os
import sys


def main() -> None:
    # A job is short and mostly imports, which leave no garbage. `job` turns collection back on.
    gc.disable()
    for pool in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "ARROW_IO"):
        os.environ[f"{pool}_THREADS"] = "1"

    # Run the copy of the package that holds this file, installed or not. Its neighbours may be
    # another environment's libraries, so its folder does not stay on the path.
    sys.path.insert(0, __file__.rsplit(os.sep, 3)[0])
    from gridhorizon.flow import job

    del sys.path[0]
    status = job.run(sys.argv[1], sys.stdin.read())
    # Every file is closed by now, and unloading the libraries takes a tenth of a second.
    os._exit(status)


if __name__ == "__main__":
    main()
