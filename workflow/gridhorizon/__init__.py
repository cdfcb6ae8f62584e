"""Long-term transmission expansion planning: which circuits are needed, and in which year."""

from typing import TYPE_CHECKING

from gridhorizon.version import __version__ as __version__

__all__ = ["InputError", "load_study", "read_results", "solve_year"]

if TYPE_CHECKING:
    from gridhorizon.interface import InputError, load_study, read_results, solve_year


def __getattr__(name: str) -> object:
    # Every job imports this package, so the interface is loaded only when it is used.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gridhorizon import interface

    return getattr(interface, name)
