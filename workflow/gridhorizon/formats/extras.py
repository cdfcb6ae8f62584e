"""The optional libraries, by their extras: how to get one, and what to say if it fails."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from gridhorizon.errors import InputError

# Any other extra is named after its library.
_LIBRARIES = {"psse": "powerio"}


def how_to_install(extra: str) -> str | None:
    """How to install an extra; None if it is installed. Finding out does not import it."""
    if find_spec(library := _LIBRARIES.get(extra, extra)):
        return None
    return (
        f'needs the `{extra}` extra: run `pip install ".[{extra}]"` in the gridhorizon checkout, '
        f"or else `pip install {library}`"
    )


@contextmanager
def quiet(extra: str) -> Iterator[None]:
    """Keeps a library's advice to its own users out of our output."""
    logger = logging.getLogger(extra)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    # PyPSA calls `logging.basicConfig`, which leaves alone a root logger that has a handler.
    logging.root.addHandler(stand_in := logging.NullHandler())
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.root.removeHandler(stand_in)
        logger.setLevel(level)


@contextmanager
def reading_with(extra: str) -> Iterator[None]:
    if advice := how_to_install(extra):
        raise InputError(f"this format {advice}")
    try:
        with quiet(extra):
            yield
    except InputError:
        raise
    except Exception as error:  # on a bad file, these libraries raise errors of every kind
        cause = str(error).strip().split("\n")[0][:300]
        raise InputError(f"{_LIBRARIES.get(extra, extra)} cannot read it: {cause}") from error
