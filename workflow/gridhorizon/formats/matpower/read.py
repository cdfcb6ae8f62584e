"""Finds MATPOWER's struct in a `.m` or `.mat` file."""

from pathlib import Path
from typing import Any

import numpy as np

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.case_text import case_text
from gridhorizon.formats.matpower.mfile.arrays import Value
from gridhorizon.formats.matpower.mfile.evaluate import Workspace, evaluate
from gridhorizon.formats.matpower.mfile.syntax import Refusal
from gridhorizon.formats.matpower.struct import to_network
from gridhorizon.formats.network import Network

# Version 1 returns its tables one by one, and they are known by their places.
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_m(path: Path, import_: Import) -> Network:
    text = case_text(path, import_)
    workspace = m_workspace(text.content)
    network = to_network(_struct(workspace), workspace.column_names, import_)
    text.note(network.notes)
    return network


def read_mat(path: Path, import_: Import) -> Network:
    return to_network(_struct(mat_workspace(path)), {}, import_)


def m_workspace(code: str) -> Workspace:
    try:
        return evaluate(code + "\n")
    except Refusal as refusal:
        raise InputError(f"line {refusal.line}: {refusal}") from None


def mat_workspace(path: Path) -> Workspace:
    from scipy.io import loadmat

    try:
        saved = loadmat(path)
    except NotImplementedError:
        raise InputError("MATLAB's -v7.3 format is not read; save it with `save -v7`") from None
    except Exception as error:  # scipy fails in many ways on a damaged file
        raise InputError(f"not a readable MATLAB file ({error})") from None
    variables = {name: _plain(value) for name, value in saved.items() if name[:2] != "__"}
    return Workspace(variables=variables)


def _struct(workspace: Workspace) -> dict[str, Value]:
    outputs, variables = workspace.outputs, workspace.variables
    if len(outputs) > 1:
        names = _VERSION_1 if len(outputs) != 5 else (*_VERSION_1[:4], outputs[4])
        returned = zip(names, outputs, strict=False)
        return {"version": "1"} | {
            name: variables[out] for name, out in returned if out in variables
        }
    structs = {
        name: value
        for name, value in variables.items()
        if isinstance(value, dict) and "bus" in value and (not outputs or name in outputs)
    }
    if "mpc" in structs or len(structs) == 1:
        return structs.get("mpc") or structs.popitem()[1]
    if structs:
        raise InputError(f"it holds several cases ({', '.join(structs)}); name the one meant `mpc`")
    if not outputs and "bus" in variables:
        return variables
    raise InputError(f"not a MATPOWER case: it gives no `{outputs[0] if outputs else 'mpc'}.bus`")


def _plain(saved: Any) -> Value:
    """What scipy loaded, in the forms that the `.m` reader gives."""
    saved = saved if isinstance(saved, np.ndarray) else np.array([[saved]], dtype=object)
    if saved.dtype.names and saved.size == 1:
        return {name: _plain(saved[name].item()) for name in saved.dtype.names}
    if saved.dtype.kind == "U":
        return "".join(saved.flat) if saved.size < 2 else saved.astype(object).reshape(-1, 1)
    if saved.dtype.kind in "fiub" and saved.ndim == 2:
        return saved.astype(float)
    cells = np.full(saved.size, "", dtype=object)
    for place, inner in enumerate(saved.flat):
        if isinstance(inner, np.ndarray):
            cells[place] = _plain(inner)
    return cells.reshape(saved.shape if saved.ndim == 2 and len(saved) > 1 else (-1, 1))
