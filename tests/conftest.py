"""Settings for the whole suite."""

import gc
import os

# Snakemake's SLURM plugin calls `scontrol` whenever Snakemake starts. An empty config keeps that
# call, and any profile of the developer's, away from a real cluster.
os.environ["SLURM_CONF"] = os.devnull
os.environ.pop("SNAKEMAKE_PROFILE", None)
# The tests run side by side, a process to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Dozens of processes start, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_finish():
    gc.freeze()  # the libraries' millions of objects need not be searched again
