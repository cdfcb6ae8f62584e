"""A one-node SLURM cluster on 127.0.0.1, with its own config, key and ports in a scratch folder."""

import getpass
import os
import shlex
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

_DAEMONS = ("munged", "slurmctld", "slurmd")
_COMMANDS = (
    "sacct",
    "sacctmgr",
    "sbatch",
    "scancel",
    "scontrol",
    "sinfo",
    "squeue",
    "srun",
    "sshare",
)
_SEARCH_PATH = os.pathsep.join([*os.get_exec_path(), "/usr/sbin"])

_CONFIG = """\
ClusterName=loopback
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
AccountingStorageType=accounting_storage/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
MinJobAge=3600
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes={host} Default=YES State=UP
"""


@contextmanager
def loopback_cluster():
    """Yield the environment in which SLURM's commands reach this cluster and no other."""
    programs = {name: shutil.which(name, path=_SEARCH_PATH) for name in (*_DAEMONS, *_COMMANDS)}
    if not all(programs.values()):
        pytest.skip("SLURM is not installed")
    host = socket.gethostname()
    if not _is_loopback_by_hosts_file(host):
        pytest.skip("SLURM listens on the host name's address, and that is not 127.0.0.1")
    with ExitStack() as stack:
        # A Unix socket's path must be short, which pytest's folders are not.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        env = _configure(home, host.partition(".")[0], programs)

        def start(name, *arguments):
            log = stack.enter_context((home / f"{name}.log").open("w"))
            daemon = subprocess.Popen([programs[name], *arguments], env=env, stdout=log, stderr=log)
            stack.callback(_stop, daemon)

        files = ("key-file", "log-file", "pid-file", "seed-file")
        options = [f"--{file}={home}/munge.{file}" for file in files]
        start("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *options)
        _wait_until((home / "munge.socket").exists, home)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        _wait_until(lambda: ask(env, "sinfo", "--noheader", "--format=%t") == ["idle"], home)
        stack.callback(_cancel_jobs, env, home)
        yield env


def ask(env, *command):
    return subprocess.run(command, env=env, capture_output=True, text=True).stdout.splitlines()


def _configure(home, host, programs):
    for folder in ("bin", "spool", "state"):
        (home / folder).mkdir()
    (home / "munge.key-file").write_bytes(os.urandom(128))
    (home / "munge.key-file").chmod(0o600)
    config = home / "slurm.conf"
    config.write_text(_CONFIG.format(host=host, home=home, user=getpass.getuser(), ports=_ports()))
    # Snakemake drops SLURM_CONF inside a job, and a command without it would use the machine's
    # config or search DNS for a controller. So each command sets it for itself.
    for name in _COMMANDS:
        wrapper = home / "bin" / name
        setting, program = shlex.quote(str(config)), shlex.quote(programs[name])
        wrapper.write_text(f'#!/bin/sh\nSLURM_CONF={setting} exec {program} "$@"\n')
        wrapper.chmod(0o755)
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
    path = os.pathsep.join([str(home / "bin"), *os.get_exec_path()])
    return inherited | {"SLURM_CONF": str(config), "PATH": path}


def _is_loopback_by_hosts_file(host):
    entries = (
        line.partition("#")[0].split() for line in Path("/etc/hosts").read_text().split("\n")
    )
    return {entry[0] for entry in entries if host in entry[1:]} == {"127.0.0.1"}


def _ports():
    with socket.socket() as first, socket.socket() as second:
        for probe in (first, second):
            probe.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


def _wait_until(condition, home):
    for _ in range(300):
        if condition():
            return
        time.sleep(0.2)
    pytest.fail("\n".join(f"{log.name}:\n{log.read_text()}" for log in home.glob("*.log")))


def _cancel_jobs(env, home):
    ask(env, "scancel", "--partition=main")
    _wait_until(lambda: not ask(env, "squeue", "--noheader"), home)


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()
