import logging
import sys

import pytest

from gridhorizon.errors import InputError
from gridhorizon.formats.extras import reading_with
from gridhorizon.formats.psse.lists.statements import parsed
from tests.formats.cases import read_text


@pytest.mark.parametrize(
    ("name", "package", "extra"),
    [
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


def test_a_list_of_events_names_the_library_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    with pytest.raises(InputError, match=r"\[psse\].*pip install powerio"):
        parsed("con", "")


def test_an_h5_file_names_the_library_that_it_needs(tmp_path, monkeypatch):
    pytest.importorskip("pypsa")
    monkeypatch.setitem(sys.modules, "tables", None)
    with pytest.raises(InputError, match="pip install tables"):
        read_text(tmp_path, "", "a.h5")


def test_pypsa_does_not_set_up_the_callers_logging(monkeypatch):
    pypsa = pytest.importorskip("pypsa")
    monkeypatch.setattr(logging.root, "handlers", [])
    with reading_with("pypsa"):
        pypsa.Network()
    assert not logging.root.handlers
