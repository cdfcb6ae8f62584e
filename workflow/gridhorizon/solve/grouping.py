"""Clusters blocks by their duals, since blocks with the same duals merge with no error."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.series import Series
from gridhorizon.opf.operation import Operation
from gridhorizon.solve import tuning

_SAMPLING_ROUNDS = 3


def regrets(operation: Operation) -> Floats:
    """[block, centre]: how far the duals of a block that is a centre understate the block's cost.

    They give a tangent to the plan's convex cost. Blocks merged around a centre lose at most the
    sum of their regrets.
    """
    problem, count = operation.problem, operation.problem.block_count
    intake_pu = Series.of(problem.dispatch.stores.intake(operation.value_pu))
    at_itself = np.concatenate(
        [_tangents_at_themselves(part, intake_pu) for part in operation.parts()]
    )
    weight = np.maximum(problem.hours, 1e-3)[:, None] * problem.base_mva

    def against(centres: Integers) -> Floats:
        regret = np.maximum(at_itself[:, None] - _tangents(operation.at(centres), intake_pu), 0)
        return (
            (regret + _of_stores(operation, centres)) * weight
            if problem.dispatch.stores
            else regret * weight
        )

    if count <= tuning.MOST_CENTRES:
        return against(np.arange(count))
    size, random = tuning.MOST_CENTRES // (_SAMPLING_ROUNDS + 1), np.random.default_rng(0)
    by_load = np.argsort(problem.load_pu, kind="stable")
    regret = against(by_load[np.linspace(0, count - 1, size).astype(int)])
    for _ in range(_SAMPLING_ROUNDS):  # the blocks that are still served worst are the likeliest
        keys = regret.min(axis=1) / random.exponential(size=count)
        regret = np.hstack([regret, against(np.argsort(-keys, kind="stable")[:size])])
    return regret


def _of_stores(operation: Operation, centres: Integers) -> Floats:
    """An estimate: where stored energy is worth more or less, a group would trade it too freely."""
    stores, price = operation.problem.dispatch.stores, operation.intake_price_per_mwh
    size_pu = abs(stores.intake(operation.value_pu)).max(axis=0)
    return tuning.STORE_REGRET * cdist(price * size_pu, price[centres] * size_pu, "cityblock")


def _slopes(part: Operation, intake_pu: Series) -> list[tuple[Series, Floats]]:
    """Each figure that varies by block, with the cost's slope [block, figure] in it."""
    dispatch, rows, dual = part.problem.dispatch, part.rows, part.dual
    margin = part.margin_per_mwh * dispatch.units(part.plan)
    size = rows.limits_pu.size
    limits = replace(rows.limits_pu, size=np.where(np.isinf(size), 0, size))
    ratings_pu, weights = rows.partner_limits()
    return [
        (ratings_pu, -abs(dual) @ weights),
        (intake_pu, part.intake_price_per_mwh),
        (part.problem.demand_pu, part.lmp_per_mwh),
        (dispatch.most_pu, -np.maximum(margin, 0)),
        (dispatch.least_pu, -np.minimum(margin, 0)),
        (limits[rows.sides[0]], np.maximum(dual, 0)),
        (limits[rows.sides[1]], np.minimum(dual, 0)),
    ]


def _tangents(centres: Operation, intake_pu: Series) -> Floats:
    shifts = centres.dual @ centres.rows.offset_pu
    return sum(figure.dot(slope) for figure, slope in _slopes(centres, intake_pu)) - shifts


def _tangents_at_themselves(part: Operation, intake_pu: Series) -> Floats:
    slopes = _slopes(part, intake_pu)
    terms = ((figure.at(part.blocks) * slope).sum(axis=1) for figure, slope in slopes)
    return sum(terms) - part.dual @ part.rows.offset_pu


def groupings(peak: int, regret: Floats) -> Iterator[tuple[Integers, float]]:
    """Yields ever finer groups by k-medoids, and their error. The peak stands alone."""
    if len(regret) > tuning.MOST_CENTRES:  # k-medoids would take longer than it saves
        first = (np.arange(len(regret)) == peak).astype(int)
        yield first, float(regret[first == 0].sum(axis=0).min())
        yield from halvings(first, regret)
        return
    rest = np.delete(regret, peak, axis=0)
    centres: list[int] = []
    while len(centres) < min(rest.shape):
        centres = _with_another(rest, centres, swaps=2)
        nearest = np.insert(rest[:, centres].argmin(axis=1), peak, -1)
        yield np.unique(nearest, return_inverse=True)[1], float(rest[:, centres].min(axis=1).sum())
    yield np.arange(len(regret)), 0.0


def halvings(group: Integers, regret: Floats) -> Iterator[tuple[Integers, float]]:
    """Yields ever finer groups, and their error: each time, one more group is split in two."""
    group, errors = group.copy(), {}
    waiting: list[tuple[float, int, list[int]]] = []

    def weigh(name: int) -> None:
        members = np.flatnonzero(group == name)
        within = regret[members]
        errors[name] = within.sum(axis=0).min()
        pair = within[:, _with_another(within, [_best_centre(within, [])], swaps=1)]
        second = pair.argmin(axis=1) == 1
        if 0 < second.sum() < len(members):
            gain = errors[name] - pair.min(axis=1).sum()
            heapq.heappush(waiting, (-gain, name, members[second].tolist()))

    for name in range(group.max() + 1):
        weigh(name)
    while waiting:
        _, name, moved = heapq.heappop(waiting)
        group[moved] = new = len(errors)
        weigh(name)
        weigh(new)
        yield group.copy(), float(sum(errors.values()))


def first_within(
    ever_finer: Iterator[tuple[Integers, float]], tolerance: float, most_groups: int
) -> Integers | None:
    """The first groups whose error is within `tolerance`, or that are `most_groups`."""
    group = None
    for group, error in ever_finer:
        if error <= tolerance or group.max() + 1 >= most_groups:
            break
    return group


def fine_groups(load_pu: Floats, regret: Floats, group: Integers) -> Integers:
    """Splits groups by nearest centre and by band of load, to suit plans not yet seen too."""
    band = np.argsort(np.argsort(load_pu, kind="stable")) * tuning.LOAD_BANDS // len(load_pu)
    return np.unique([regret.argmin(axis=1), band, group], axis=1, return_inverse=True)[1].ravel()


def _with_another(regret: Floats, centres: list[int], swaps: int) -> list[int]:
    centres = [*centres, _best_centre(regret, centres)]
    for _ in range(swaps):
        for at in range(len(centres)):
            centres[at] = _best_centre(regret, centres[:at] + centres[at + 1 :])
    return centres


def _best_centre(regret: Floats, others: list[int]) -> int:
    so_far = regret[:, others].min(axis=1, initial=np.inf, keepdims=True)
    return int(np.minimum(regret, so_far).sum(axis=0).argmin())
