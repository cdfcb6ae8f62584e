"""Runs HiGHS on one thread, in a process where others may use it too."""

import highspy


def run(highs: highspy.Highs) -> None:
    """HiGHS has one scheduler, and refuses a model that asks for another number of threads.

    So the scheduler is cleared before each run, for our sake, and after it, for the next caller's.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
