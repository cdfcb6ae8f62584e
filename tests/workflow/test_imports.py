import ast
import sys

import pytest

from tests.workflow.runs import CHECKOUT, run

PACKAGE = CHECKOUT / "workflow" / "gridhorizon"
# Each may import only those before it.
LAYERS = (
    *("version", "errors", "config", "schema", "formats", "ingest", "demand", "lp", "model"),
    *("opf", "solve", "propose", "aggregate", "schedule", "futures", "explain", "ac"),
    *("export", "report", "runner", "interface", "commands", "cli"),
)
LIGHT_JOBS = ("ingest.job", "demand.job", "aggregate.job", "export.job", "report.job")


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            # Rerunning a stage when its code changes relies on imports that name their layer.
            assert node.level == 0, path
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            assert node.module != "gridhorizon", path
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, _, rest in (name.partition(".") for name in names):
            if package == "gridhorizon":
                yield rest.partition(".")[0]


def loaded_by(*modules):
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(run(sys.executable, "-c", code, cwd=CHECKOUT).split())


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    files = [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]
    assert files
    for path in files:
        assert set(imported_layers(path)) <= set(LAYERS[: LAYERS.index(layer) + 1]), path


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [("formats", {"errors", "config", "schema"}), ("ac", {"schema", "formats"})],
)
def test_formats_and_the_ac_power_flow_know_no_stage(layer, allowed):
    for path in (PACKAGE / layer).rglob("*.py"):
        assert set(imported_layers(path)) <= {layer, *allowed}, path


def test_every_part_of_the_package_has_a_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == {"__init__", *LAYERS}


def test_light_jobs_import_no_solver_stack():
    modules = (*LIGHT_JOBS, "propose.job", "report.index", "runner.finish", "runner.job")
    loaded = loaded_by(*(f"gridhorizon.{module}" for module in modules))
    assert not loaded & {"pyomo", "highspy", "snakemake", "pandapower"}


def test_the_package_and_its_command_import_nothing_heavy():
    loaded = loaded_by("gridhorizon.cli", "gridhorizon.runner.warm")
    assert not loaded & {"numpy", "pandas", "pydantic", "snakemake"}


def test_finding_a_studys_files_imports_no_pandas():
    loaded = loaded_by("gridhorizon.ingest.sources", "gridhorizon.config.studies")
    assert not loaded & {"pandas", "pyomo"}
