"""Adds rules and equipment to a copy of the package, exactly as docs/architecture.md says."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.workflow.runs import CHECKOUT

TABLES = {
    "buses": "bus,demand_mw\n1,0\n2,200",
    "lines": "from_bus,to_bus,reactance_pu,rating_mw\n1,2,0.1,100",
    "candidates": "from_bus,to_bus,reactance_pu,rating_mw,cost\n2,1,0.1,100,250000000",
    "generators": "generator,bus,kind,max_mw,cost_per_mwh\nwind,1,renewable,500,0\ngas,2,,500,50",
    "load_curve": "block,hours,load\npeak,4380,1\nnight,4380,0.8",
}
STUDY = """studies:
  s:
    case: .
    economics: {{discount_rate: 0, lifetime: 10}}
    solver: {{method: {method}, gap: 0}}
    policy: {{{policy}}}
"""
SOLVE = """
import json, sys, gridhorizon
studies = map(gridhorizon.load_study, sys.argv[1:])
summaries = [gridhorizon.solve_year(study, 2024)["summary"] for study in studies]
print(json.dumps([row.loc[0, ["lower_bound", "total_cost"]].tolist() for row in summaries]))
"""
METHODS = "auto", "paper", "paper-nonnegative"


def test_one_file_and_one_setting_add_a_rule_to_every_method(tmp_path):
    page = (CHECKOUT / "docs/architecture.md").read_text().partition("## Adding a rule")[2]
    settings, *rules = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    package = shutil.copytree(CHECKOUT / "workflow/gridhorizon", tmp_path / "code/gridhorizon")
    for name, rule in zip(("renewable_limit", "import_limit"), rules, strict=True):
        (package / f"model/rules/{name}.py").write_text(rule)
    file = package / "config/settings.py"
    file.write_text(file.read_text().replace("    co2_price:", f"{settings}    co2_price:"))

    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    # The circuit costs 25 M a year. With no limit it replaces 80 MW of gas on average, or 35.04 M.
    # At 60% it could replace only 20 MW at the peak, so gas makes 100 and 64 MW.
    # With 180 MW of import it still pays, and gas makes 20 MW at the peak. With 150 it does not.
    expected = {("auto", ""): 25e6}
    for method in METHODS:
        expected[method, "renewable_limit: 60%"] = 4380 * (100 + 64) * 50
        expected[method, "import_limit_mw: {'2': 180}"] = 25e6 + 4380 * 20 * 50
        expected[method, "import_limit_mw: {'2': 150}"] = 4380 * (100 + 60) * 50
    studies = [tmp_path / f"{number}.yaml" for number in range(len(expected))]
    for path, (method, policy) in zip(studies, expected, strict=True):
        path.write_text(STUDY.format(method=method, policy=policy))
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    printed = subprocess.check_output([sys.executable, "-c", SOLVE, *studies], env=environment)
    for figures, cost in zip(json.loads(printed), expected.values(), strict=True):
        assert figures == pytest.approx([cost, cost])
