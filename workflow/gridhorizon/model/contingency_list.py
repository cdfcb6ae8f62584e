"""The contingencies that are studied. Each one's effect is kept for all plans that share it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branches import Branches
from gridhorizon.model.contingency import INTACT, NOTHING_LOST, Contingency
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.graph import SpanningTree
from gridhorizon.model.post_contingency import Devices, Outage, PostContingency

_STATES_KEPT = 200_000  # beyond one for each contingency


@dataclass(frozen=True)
class Contingencies:
    """Elsewhere each goes by its number in `studied`. Merging blocks changes nothing here."""

    branches: Branches
    dispatch: DispatchModel
    studied: tuple[Contingency, ...] = ()
    exempt: Integers = field(default_factory=lambda: np.arange(0))  # radial branches, left out

    def __len__(self) -> int:
        return len(self.studied)

    def __getitem__(self, number: int) -> Contingency:
        return NOTHING_LOST if number == INTACT else self.studied[number]

    def none(self) -> "Contingencies":
        return replace(self, studied=())

    @cached_property
    def devices(self) -> Devices:
        return Devices.of(self.dispatch)

    @cached_property
    def lose_devices(self) -> bool:
        return any(event.variables or event.cuts_off for event in self.studied)

    @cached_property
    def redispatch(self) -> Floats:
        """By number, INTACT included."""
        return np.array([event.redispatch for event in (*self.studied, NOTHING_LOST)])

    @cached_property
    def single_circuits(self) -> dict[int, Contingency]:
        """By branch, those that `security.contingencies` asks for."""
        return {event.branches[0]: event for event in self.studied if not event.cuts_off}

    def that_matter(self, circuits: Integers) -> Integers:
        """Those that take something from a plan's grid."""
        own, takes_more = self._own
        return np.flatnonzero(takes_more | (own @ circuits > 0))

    def outage(
        self, event: Contingency, circuits: Integers, island: Integers, tree: SpanningTree | None
    ) -> Outage:
        return Outage(
            event, self.branches, self.devices, self.dispatch.plants, circuits, island, tree
        )

    def on(self, circuits: Integers, island: Integers) -> Callable[[int], PostContingency]:
        """Gives the state of a plan's grid after each contingency."""
        (may_split, telling), known = self._dependence, self._known
        keys = (telling @ circuits).tolist()
        if len(known) > len(self) + _STATES_KEPT:
            known.clear()
        tree = cache(lambda: SpanningTree(self.branches, circuits, len(island)))

        def state(number: int) -> PostContingency:
            if (key := (number, keys[number])) not in known:
                splitting = tree() if may_split[number] else None
                known[key] = self.outage(self[number], circuits, island, splitting).state()
            return known[key]

        return state

    @cached_property
    def _known(self) -> dict[tuple[int, int], PostContingency]:
        return {}

    @cached_property
    def _own(self) -> tuple[csr_array, Flags]:
        """Each one's branches; and whether it takes anything but circuits."""
        more = [event.cuts_off and bool(event.variables or event.buses) for event in self.studied]
        return self._marks([event.all_branches for event in self.studied]), np.array(more, bool)

    @cached_property
    def _dependence(self) -> tuple[Flags, csr_array]:
        """Whether each may split some plan's grid; and a hash of the circuits that decide it."""
        branches = self.branches
        tree = SpanningTree(branches, branches.lasting, self.dispatch.injection.shape[0])

        def apart(part: Integers) -> Flags:
            return part[branches.from_bus] != part[branches.to_bus]

        joining, may_split, telling = np.flatnonzero(apart(tree.island)).tolist(), [], []
        ties_islands = self._own[0] @ (apart(tree.island) & branches.conducts) > 0
        for event, is_tie in zip(self.studied, ties_islands.tolist(), strict=True):
            may_split.append(is_tie or bool(tree.cuts(event.severed(branches))))
            others = joining if event.variables or event.buses else []
            if may_split[-1]:
                others = np.flatnonzero(
                    apart(tree.islands_without(event.severed(branches)))
                ).tolist()
            telling.append(event.all_branches + others)
        weights = np.random.default_rng(0).integers(2**62, size=len(branches))
        return np.array(may_split, bool), csr_array(self._marks(telling) * weights)

    def _marks(self, branches: list[list[int]]) -> csr_array:
        starts = np.cumsum([0, *map(len, branches)])
        marked = np.array([at for some in branches for at in some], dtype=int)
        return csr_array((1 + 0 * marked, marked, starts), (len(self), len(self.branches)))
