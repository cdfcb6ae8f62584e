"""What binds: each limit's shadow price times the limit, by monitored element and contingency."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branch_names import branch_names, branch_table
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.equipment import generators, links
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.rows import flow_limit_rows
from gridhorizon.schema.case import Case

_TIE_BREAK = 1e-6  # of the highest running cost: a lower shadow price only breaks ties

# By limit: its element, as `_elements` numbers them, and its contingency. Then [block, limit]: its
# shadow price, and the limit.
_Limits = tuple[Integers, Integers, Floats, Floats]


def congestion(case: Case, operation: Operation) -> pd.DataFrame:
    """The rows of CONGESTION but for `plan`, costliest first. None if it cannot be run."""
    problem, operation = operation.problem, operation.as_reported
    running = problem.dispatch.cost_per_mwh[problem.dispatch.kinds[generators.KIND]]
    least_price = _TIE_BREAK * (abs(running).max(initial=0) or 1)
    found = [pd.DataFrame({"at": [0], "number": 0, "hours": 0.0, "cost": 0.0})]
    for part in operation.parts() if operation.feasible else ():
        kinds = *_of_branches(part), _of_links(part), _of_interfaces(case, part)
        element, number, price, limit_pu = (np.hstack(each) for each in zip(*kinds, strict=True))
        pairs, pair = np.unique([element, number], axis=1, return_inverse=True)
        every = np.arange(len(element))
        by_pair = csr_array((1.0 + 0 * every, (every, pair.ravel())), (len(every), pairs.shape[1]))
        price *= price > least_price
        cost = part.hours @ (price * np.where(price > 0, limit_pu, 0)) @ by_pair * problem.base_mva
        hours = part.hours @ (price @ by_pair > 0)
        found.append(
            pd.DataFrame({"at": pairs[0], "number": pairs[1], "hours": hours, "cost": cost})
        )
    sums = pd.concat(found).query("hours > 0").groupby(["at", "number"], as_index=False).sum()
    rows = _elements(case, operation).iloc[sums["at"]].reset_index(drop=True)
    names = [problem.contingencies[number].name for number in sums["number"]]
    rows = rows.assign(year=problem.year, contingency=names, hours=sums["hours"], cost=sums["cost"])
    return rows.sort_values("cost", ascending=False, kind="stable")


def _elements(case: Case, operation: Operation) -> pd.DataFrame:
    """Branches, links, each flow limit, and last an island's balance."""
    table = branch_table(case, links=True).assign(monitored=branch_names(case, links=True))
    others = [
        ("interface", name, f"interface {name}")
        for name in operation.problem.dispatch.flow_limits.names
    ]
    others.append(("island", "", "an island's balance"))
    columns = ["element", "id", "monitored"]
    return pd.concat([table[columns], pd.DataFrame(others, columns=columns)], ignore_index=True)


def _of_branches(part: Operation) -> Iterator[_Limits]:
    rows = part.rows
    limited = np.flatnonzero((rows.branch != NO_LINE) | (rows.contingency != INTACT))
    dual = part.dual[:, limited]
    least, most = (rows.limits_pu[side[limited]].at(part.blocks) for side in rows.sides)
    yield (
        rows.branch[limited],
        rows.contingency[limited],
        abs(dual),
        np.where(dual > 0, -least, most),
    )
    (row, branch), ratings_pu = rows.partners[:2].astype(int), rows.partner_limits()[0]
    price = abs(part.dual[:, row]) * rows.partners[2]
    yield branch, rows.contingency[row], price, ratings_pu.at(part.blocks)


def _of_links(part: Operation) -> _Limits:
    """A link's limit is a bound on its variables, so its shadow price is their margin."""
    dispatch, built = part.problem.dispatch, part.problem.dispatch.dc_flow.tocoo()
    sent = np.append(dispatch.kinds[links.FORWARD], dispatch.kinds[links.BACK])
    element = np.append(len(part.problem.branches) + dispatch.owner[sent], built.row)
    sent = np.append(sent, built.col)
    margin, value_pu = part.margin_per_mwh[:, sent], part.value_pu[:, sent]
    return element, INTACT + 0 * sent, abs(margin) * (value_pu > 0), np.sign(margin) * value_pu


def _of_interfaces(case: Case, part: Operation) -> _Limits:
    dispatch, limits = part.problem.dispatch, part.problem.dispatch.flow_limits
    added = dispatch.constants
    most_pu = (
        limits.most_pu.at(part.blocks) - part.value_pu[:, added] @ limits.by_variable[:, added].T
    )
    first = len(part.problem.branches) + len(case.links)
    element = first + np.array([limits.names.index(name) for name in limits.names], dtype=int)
    price = -part.dual[:, flow_limit_rows(dispatch, part.grid.topology)]
    return element, INTACT + 0 * element, price, most_pu
