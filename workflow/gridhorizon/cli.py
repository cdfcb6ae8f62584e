"""The `gridhorizon` command."""

import argparse
import sys
from pathlib import Path

from gridhorizon import __version__
from gridhorizon.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    try:
        if options.command == "run":
            from gridhorizon.commands.run import run

            run(_take_study_file(rest), options.results, options.slurm, rest)
    except InputError as error:
        sys.exit(str(error))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "gridhorizon", description="Which circuits does a grid need, and in which year?"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    run = commands.add_parser(
        "run",
        help="solve the studies of a file, and write their reports",
        usage="%(prog)s [STUDY.yaml] [--cores N] [--results DIR] [--slurm] [...]",
        description="Solve the studies of a file, or with no file the examples. Other arguments "
        "go on to Snakemake, such as --cores N (default: all), --dry-run or the name of a stage.",
        allow_abbrev=False,
    )
    run.add_argument(
        "--results", type=Path, metavar="DIR", help="where to write (default: results)"
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")
    return parser


def _take_study_file(arguments: list[str]) -> Path | None:
    """The first argument, or else a YAML file that is not the value of a Snakemake option."""
    for position, (before, argument) in enumerate(
        zip(["run", *arguments], arguments, strict=False)
    ):
        is_yaml = argument.lower().endswith((".yaml", ".yml"))
        is_value = before.endswith(("profile", "configfile", "-config")) or argument.startswith("-")
        if not is_value and (position == 0 or is_yaml):
            return Path(arguments.pop(position))
    return None
