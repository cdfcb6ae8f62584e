"""Adds the rule of docs/architecture.md to a copy of the package, exactly as that page says."""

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
    "candidates": "from_bus,to_bus,reactance_pu,rating_mw,cost\n1,2,0.1,100,250000000",
    "generators": "generator,bus,kind,max_mw,cost_per_mwh\nwind,1,renewable,500,0\ngas,2,,500,50",
    "load_curve": "block,hours,load\npeak,4380,1\nnight,4380,0.8",
}
STUDY = """studies:
  s:
    case: .
    economics: {{discount_rate: 0, lifetime: 10}}
    solver: {{method: {method}, gap: 0}}
    policy: {{renewable_limit: {limit}}}
"""
SOLVE = """
import json, sys, gridhorizon
studies = map(gridhorizon.load_study, sys.argv[1:])
summaries = [gridhorizon.solve_year(study, 2024)["summary"] for study in studies]
print(json.dumps([own.loc[0, ["lower_bound", "total_cost"]].tolist() for own in summaries]))
"""


def test_one_file_and_one_setting_add_a_rule_to_every_method(tmp_path):
    page = (CHECKOUT / "docs/architecture.md").read_text().partition("## Adding a rule")[2]
    setting, rule = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    package = shutil.copytree(CHECKOUT / "workflow/gridhorizon", tmp_path / "code/gridhorizon")
    (package / "model/rules/renewable_limit.py").write_text(rule)
    settings = package / "config/settings.py"
    settings.write_text(settings.read_text().replace("    co2_price:", f"{setting}    co2_price:"))

    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    # The circuit costs 25 M a year. With no limit it replaces 80 MW of gas on average, or 35.04 M.
    # At 60% it could replace only 20 MW at the peak, so gas makes 100 and 64 MW.
    expected = {("auto", "null"): 25e6}
    for method in ("auto", "paper", "paper-nonnegative"):
        expected[method, "60%"] = 4380 * (100 + 64) * 50
    studies = [tmp_path / f"{number}.yaml" for number in range(len(expected))]
    for path, (method, limit) in zip(studies, expected, strict=True):
        path.write_text(STUDY.format(method=method, limit=limit))
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    printed = subprocess.check_output([sys.executable, "-c", SOLVE, *studies], env=environment)
    for figures, cost in zip(json.loads(printed), expected.values(), strict=True):
        assert figures == pytest.approx([cost, cost])
