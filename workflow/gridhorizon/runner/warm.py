"""The fork server, which spares each job imports that take longer than most years' solves.

A warm process imports the libraries once, and forks a fresh copy of itself for each job that is
handed to it over a private Unix socket. A job that finds none, as on a cluster, runs by itself.
"""

import ctypes
import fcntl
import gc
import importlib
import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

SOCKETS = "GRIDHORIZON_SOCKETS"  # the variable that names their folder

# By pool. Light jobs never see the solver stack.
_LIGHT = ("gridhorizon.schema.case", "pyarrow.dataset", "pyarrow.pandas_compat", "pyarrow.parquet")
IMPORTS = {"light": _LIGHT, "solver": (*_LIGHT, "gridhorizon.solve.job")}

_TAKEN = b"+"
_PR_SET_PDEATHSIG = 1
_STDIN, _STDERR = 0, 2


def pool_for(command: str) -> str:
    solves = any(
        f"gridhorizon.{stage}." in command for stage in ("solve", "schedule", "futures", "explain")
    )
    return "solver" if solves else "light"


def address(pool: str) -> str:
    return f"{os.environ[SOCKETS]}/{pool}"


def hand_over(function: str, log_file: str) -> int | None:
    """Have a warm process run this job. Gives its exit status, or None if none took it."""
    if SOCKETS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address(pool_for(function)))
            message = os.fsencode(f"{function} {log_file}")
            socket.send_fds(connection, [message], [_STDIN, _STDERR])
            if connection.recv(1) != _TAKEN:
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print("A job was killed, perhaps for want of memory.", file=sys.stderr)
    return 1


def serve(pool: str) -> NoReturn:
    """Take jobs from the listening socket on standard input, for as long as the parent lives."""
    parent, listener = os.getppid(), socket.socket(fileno=os.dup(_STDIN))
    for module in ("gridhorizon.runner.job", *IMPORTS[pool]):
        importlib.import_module(module)
    gc.freeze()
    signal.signal(signal.SIGCHLD, _reap)
    while os.getppid() == parent:
        if select.select([listener], [], [], 0.5)[0]:
            with listener.accept()[0] as connection:
                if os.fork() == 0:
                    listener.close()
                    _work(connection)
    os._exit(0)


def end_with_parent() -> None:
    """End this job when Snakemake ends, or it would write over the run that resumes it."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()
    if sys.platform == "linux":
        # No thread runs while a solver holds the interpreter's lock, as SCIP does.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _reap(*_: object) -> None:
    """Wait for ended jobs. Unlike ignoring SIGCHLD, this adds their CPU time to the run's."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _work(connection: socket.socket) -> NoReturn:
    from gridhorizon.runner import job

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        message, (order, terminal), *_ = socket.recv_fds(connection, 2**16, 2)
        os.dup2(order, _STDIN)
        os.dup2(terminal, _STDERR)
        connection.sendall(_TAKEN)
        _end_with_sender(connection)
        connection.sendall(bytes([job.run(*os.fsdecode(message).split(" ", 1))]))
    finally:
        os._exit(0)


def _end_with_sender(connection: socket.socket) -> None:
    """End this job when its launcher closes the socket, which raises a fatal SIGIO."""
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([connection], [], [], 0)[0]:
        os._exit(1)
