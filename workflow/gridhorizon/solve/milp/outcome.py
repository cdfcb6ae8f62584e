"""What is asked of every MILP solver, and what comes back."""

import math
from dataclasses import dataclass

# For rows, reduced costs and whole numbers. A big-M turns a slack integer into free capacity.
TOLERANCE = 1e-8
TIME_LIMIT = "it reached its time limit"


@dataclass(frozen=True)
class Outcome:
    """If a plan was found, the model's variables hold it. An infinite bound means infeasible."""

    found: bool
    bound: float
    finished: bool
    reason: str = ""
    """Why it did not finish: `TIME_LIMIT`, or what went wrong."""


INFEASIBLE = Outcome(found=False, bound=math.inf, finished=True)


def timed_out(found: bool, bound: float) -> Outcome:
    return Outcome(found, bound if bound < math.inf else -math.inf, False, TIME_LIMIT)


def failed(found: bool, said: object) -> Outcome:
    """A plan can be dispatched again, but a bound cannot be checked: a failed solver's goes."""
    return Outcome(found, -math.inf, False, f"it stopped with: {' '.join(str(said).split())}")
