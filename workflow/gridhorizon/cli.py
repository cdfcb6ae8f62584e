"""The `gridhorizon` command. Each sub-command is imported only when it is asked for."""

import argparse
import sys
from pathlib import Path

from gridhorizon.errors import InputError
from gridhorizon.version import __version__


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if rest and options.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        _carry_out(options, rest)
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


def _carry_out(options: argparse.Namespace, rest: list[str]) -> None:
    if options.command == "init":
        from gridhorizon.commands.init import init

        init(options.case, options.output)
    elif options.command == "check":
        from gridhorizon.commands.check import check

        check(options.study_file)
    else:
        from gridhorizon.commands.run import run

        run(_take_study_file(rest), options.results, options.slurm, rest)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "gridhorizon", description="Which circuits does a grid need, and in which year?"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="write a commented study file for a case")
    init.add_argument("case", type=Path, metavar="CASE", help="a case file, or a folder of tables")
    init.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: study.yaml")

    check = commands.add_parser("check", help="validate a study file, and say what it assumes")
    check.add_argument("study_file", type=Path, metavar="STUDY.yaml")

    run = commands.add_parser(
        "run",
        help="solve the studies of a file, and write their reports",
        usage="%(prog)s [STUDY.yaml] [--cores N] [--results DIR] [--slurm] [...]",
        description="Solve the studies of a file, or with no file the examples. Other arguments "
        "go on to Snakemake, such as --cores N (default: all), --dry-run or the name of a stage.",
        allow_abbrev=False,
    )
    run.add_argument("--results", type=Path, metavar="DIR", help="default: results")
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")
    return parser


def _take_study_file(arguments: list[str]) -> Path | None:
    """The first argument, or else a YAML file that is not the value of a Snakemake option."""
    previous = ""
    for position, argument in enumerate(arguments):
        is_option = argument.startswith("-") or previous.endswith(
            ("profile", "configfile", "-config")
        )
        if not is_option and (position == 0 or argument.lower().endswith((".yaml", ".yml"))):
            return Path(arguments.pop(position))
        previous = argument
    return None
