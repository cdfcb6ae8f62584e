"""Set up gridhorizon in a private environment, with nothing but Python, and use it.

python3 bootstrap.py run [STUDY.yaml] [...]   the example studies, or yours
python3 bootstrap.py test [...]               the tests; further arguments go to pytest
python3 bootstrap.py install                  everything that a developer needs

The environment is .venv, or the folder that GRIDHORIZON_VENV names.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("GRIDHORIZON_VENV", CHECKOUT / ".venv")).resolve()
PYTHON = ENVIRONMENT / "bin" / "python"
EXTRAS = {"run": "all", "test": "test", "install": "dev"}


def install(extra: str) -> None:
    """Install the pinned packages, unless this very set is there already."""
    recipe = b"".join((CHECKOUT / f).read_bytes() for f in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(os.fsencode(CHECKOUT) + recipe).hexdigest()
    receipt = ENVIRONMENT / f"installed-{extra}"
    if receipt.exists() and receipt.read_text() == wanted:
        return
    print(f"Installing gridhorizon[{extra}] into {ENVIRONMENT}", flush=True)
    if not (ENVIRONMENT / "bin" / "pip").exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-c", "constraints.txt", "-e", f".[{extra}]"], cwd=CHECKOUT):
        sys.exit("The installation failed: see pip's message above.")
    receipt.write_text(wanted)


def main(action: str = "", *arguments: str) -> None:
    if action not in EXTRAS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before pip can check)
        sys.exit("gridhorizon needs Python 3.11 or later.")
    install(EXTRAS[action])
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), *os.get_exec_path()])
    if action == "run":
        os.execvp("gridhorizon", ["gridhorizon", "run", *arguments])
    if action == "test":
        os.chdir(CHECKOUT)
        in_parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
        os.execvp("pytest", ["pytest", *in_parallel, *arguments])


if __name__ == "__main__":
    main(*sys.argv[1:])
