"""Shows what each running job has reached, from its log, which a cluster's nodes share too."""

import math
import os
import re
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

SECONDS_BETWEEN_REPORTS = 10
_MOST_LINES = 12
_STDERR = 2

_STARTED = re.compile(r" INFO Started \S+ at (\S+) on ")
_ENDED = re.compile(r"^\S+ (INFO Took|CRITICAL) ", re.MULTILINE)
_NUMBER = r"(-?(?:inf|nan|\d[\d.]*(?:e[+-]\d+)?))"
_PROGRESS = re.compile(rf"  (\w+(?: \w+)?) cost {_NUMBER}  bound {_NUMBER}  gap {_NUMBER}%\n")

Running = Iterable[tuple[str, Path]]  # each job's study and log


def report_regularly(running: Callable[[], Running]) -> None:
    """Print the status from a thread, for as long as this process lives."""

    def report() -> None:
        lines: list[str] = []
        while True:
            time.sleep(SECONDS_BETWEEN_REPORTS)
            previous, lines = lines, status(running(), time.time())
            # A running job's line always changes, but a queue may stand still for hours.
            if lines and lines != previous:
                # Python aborts if it exits while a daemon thread holds a stream's lock.
                with suppress(OSError):
                    os.write(_STDERR, "\n".join([*lines, ""]).encode(errors="replace"))

    threading.Thread(target=report, daemon=True).start()


def status(running: Running, now: float) -> list[str]:
    """A line for each job under way, the oldest first, and one that counts the rest."""
    under_way, waiting, ended = [], 0, 0
    for study, log in running:
        text = ""
        with suppress(OSError):
            text = log.read_text(errors="replace")
        if not (started := _STARTED.search(text)):
            waiting += 1
        elif _ENDED.search(text):
            ended += 1
        else:
            seconds = max(0, now - datetime.fromisoformat(started[1]).timestamp())
            job = " ".join(filter(None, [study, *log.stem.split("-")]))
            under_way.append((-seconds, f"{job}: {_duration(seconds)}{_figures(text)}"))
    lines = [line for _, line in sorted(under_way)]
    counts = {
        "more running": len(lines[_MOST_LINES:]),
        "waiting to start": waiting,
        "finishing": 0 if lines else ended,
    }
    rest = ", ".join(f"{count} {state}" for state, count in counts.items() if count)
    return lines[:_MOST_LINES] + [f"Jobs: {rest}"] * bool(rest)


def _figures(log_text: str) -> str:
    """The last cost and gap in a log, in words."""
    if not (found := _PROGRESS.findall(log_text)):
        return ""
    # Between a schedule's own lines are those of single years that it solves again.
    what, cost, bound, percent = ([line for line in found if "present" in line[0]] or found)[-1]
    if not math.isfinite(float(cost)):
        return ", no feasible plan yet"
    gap = f"gap {float(percent):.3f}%" if math.isfinite(float(bound)) else "no bound yet"
    return f", {what} cost {float(cost):,.0f}, {gap}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
