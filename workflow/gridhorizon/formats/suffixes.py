"""Tells a power-flow case from a set of tables by its name alone."""

from pathlib import Path

SUFFIXES = (".m", ".mat", ".raw", ".json", ".nc", ".h5", ".uct", ".ucte", ".zip")


def is_powerflow(path: Path) -> bool:
    if path.is_dir():
        # Only PyPSA's export holds a network.csv, or snapshots.csv and loads.csv together.
        holds = {
            name for name in ("network", "snapshots", "loads") if (path / f"{name}.csv").exists()
        }
        return "network" in holds or holds == {"snapshots", "loads"}
    return path.suffix.lower() in SUFFIXES
