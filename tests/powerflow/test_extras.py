import sys

import pytest

from gridhorizon.errors import InputError
from tests.powerflow.cases import read_text


@pytest.mark.parametrize(
    ("name", "package", "extra"),
    [
        ("a.raw", "powerio", "psse"),
        ("a.json", "pandapower", "pandapower"),
        ("a.nc", "pypsa", "pypsa"),
    ],
)
def test_a_missing_extra_names_the_command_that_installs_it(
    tmp_path, monkeypatch, name, package, extra
):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        read_text(tmp_path, "", name)
