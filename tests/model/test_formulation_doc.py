"""Every function that the manual gives for an equation exists."""

import pkgutil
import re

import pytest

from tests.workflow.runs import CHECKOUT


@pytest.mark.parametrize("page", ["formulation.md", "model.md"])
def test_each_function_named_exists(page):
    parts = "|".join(path.name for path in (CHECKOUT / "workflow/gridhorizon").glob("[a-z]*/"))
    text = (CHECKOUT / "docs" / page).read_text("utf-8")
    # A setting such as `demand.growth` has one dot.
    names = re.findall(rf"`((?:{parts})(?:\.\w+){{2,}})`", text)
    assert names
    for name in names:
        pkgutil.resolve_name(f"gridhorizon.{name}")


def test_each_kind_of_equipment_and_each_rule_is_in_the_formulation():
    text = (CHECKOUT / "docs/formulation.md").read_text("utf-8")
    files = (CHECKOUT / "workflow/gridhorizon/model").glob("*/[a-z]*.py")
    stated = {f"model.{file.parent.name}.{file.stem}.state" for file in files}
    assert stated == set(re.findall(r"`(model\.\w+\.\w+\.state)`", text))
