"""Relieves one flow by moving plants: down where they load it most, and up where least."""

import numpy as np

from gridhorizon.lp.arrays import Floats

_NARROWINGS = 2  # of a move, towards the least that serves


class MeritOrder:
    """Arrays are [case, bus]. All moves sum to zero."""

    def __init__(self, ptdf: Floats, up_pu: Floats, down_pu: Floats) -> None:
        each = np.arange(len(ptdf))
        self._order = order = each[:, None], np.argsort(-ptdf, axis=1)
        self._ptdf, self._up_pu, self._down_pu = ptdf[order], up_pu[order], down_pu[order]
        down_by, up_by = self._down_pu.cumsum(axis=1), self._up_pu.cumsum(axis=1)
        # What has moved before each bus's turn comes.
        self._down_first, self._up_first = down_by - self._down_pu, up_by[:, -1:] - up_by
        last = (down_by < self._up_first).sum(axis=1)
        self.marginal = order[1][each, last]
        self._most_pu = np.maximum(self._down_first[each, last], self._up_first[each, last])
        self.most_relief_pu = self._relief(self._moves(self._most_pu))

    def _moves(self, total_pu: Floats) -> Floats:
        up, down = (
            np.minimum(np.maximum(total_pu[:, None] - first, 0), room)
            for first, room in ((self._up_first, self._up_pu), (self._down_first, self._down_pu))
        )
        return up - down

    def _relief(self, move_pu: Floats) -> Floats:
        return -np.einsum("ij,ij->i", move_pu, self._ptdf)

    def move(self, relief_pu: Floats) -> Floats:
        """A small move that gives so much relief, or the greatest if none does.

        Relief is concave in the total moved, so to scale that down in proportion leaves enough.
        """
        total_pu, given_pu = self._most_pu, self.most_relief_pu
        for _ in range(_NARROWINGS):
            total_pu = total_pu * (relief_pu / np.maximum(given_pu, relief_pu))
            given_pu = self._relief(ordered := self._moves(total_pu))
        move_pu = np.empty_like(ordered)
        move_pu[self._order] = ordered * (relief_pu / np.maximum(given_pu, relief_pu))[:, None]
        return move_pu
