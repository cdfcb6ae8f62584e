"""What a stage's source says about it. Nothing is imported, so the Snakefile loads quickly."""

import ast
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A result can change with these, so installing or upgrading one counts as a change of code.
_LIBRARIES = {"lp": ("highspy",), "solve": ("pyomo",), "ac": ("pandapower",)}
_IMPORT = re.compile(rb"^\s*(?:from|import) gridhorizon\.(\w+)", re.MULTILINE)


@cache
def parameters(function: str) -> tuple[str, ...]:
    """The argument names of a stage function, given as `solve.job.solve_year`."""
    *module, name = function.split(".")
    tree = ast.parse(PACKAGE.joinpath(*module).with_suffix(".py").read_bytes())
    (found,) = (n for n in tree.body if isinstance(n, ast.FunctionDef) and n.name == name)
    return tuple(argument.arg for argument in found.args.args)


def stages() -> list[str]:
    return sorted(marker.parent.name for marker in PACKAGE.glob("*/__init__.py"))


@cache
def code_hash(*stages: str) -> str:
    """A hash of `source_hash` and of the versions of the libraries that decide their results."""
    libraries = [versions(*_LIBRARIES.get(stage, ())) for stage in _with_imports(stages)]
    return hashlib.sha256(f"{source_hash(*stages)}{libraries}".encode()).hexdigest()[:16]


def source_hash(*stages: str) -> str:
    """A hash of the source of these sub-packages, and of every other that they import."""
    digest = hashlib.sha256()
    for stage in _with_imports(stages):
        for name, content in _sources(stage).items():
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()[:16]


def package_hash() -> str:
    return code_hash(*stages())


def forget_sources() -> None:
    """Have the next `source_hash` read the files again."""
    _sources.cache_clear()


def library_versions() -> dict[str, str]:
    return versions(*(name for names in _LIBRARIES.values() for name in names))


@cache
def versions(*packages: str) -> dict[str, str]:
    """Of those that are installed."""
    return {
        package: distribution.version
        for package in packages
        if (distribution := next(iter(metadata.distributions(name=package)), None))
    }


def _with_imports(stages: Iterable[str]) -> list[str]:
    used = set(stages)
    while imported := {name for stage in used for name in _imports(stage)} - used:
        used |= imported
    return sorted(used)


@cache
def _imports(stage: str) -> set[str]:
    return {name.decode() for code in _sources(stage).values() for name in _IMPORT.findall(code)}


@cache
def _sources(stage: str) -> dict[str, bytes]:
    """Code, templates and data, but not what Python or an editor leaves beside them."""
    return {
        path.relative_to(PACKAGE).as_posix(): path.read_bytes()
        for path in sorted((PACKAGE / stage).rglob("[!.#]*[!~]"))
        if path.parent.name != "__pycache__" and path.is_file()
    }
