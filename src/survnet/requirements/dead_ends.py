"""Rows that forbid a dead end at a junction, which no minimal design has.

The plain cuts have no use for one. But a parity cut can be met by any short link that crosses it, far from all sites.
"""

from dataclasses import dataclass

import numpy as np

from survnet.engine.columns import EDGE
from survnet.engine.cut import EDGES, Cut
from survnet.engine.separator import Query
from survnet.model import Mask

_LEAST_VIOLATION = 1e-3


@dataclass(frozen=True, eq=False)
class DeadEndSeparator:
    """At a node that `passes_on`, the other edges hold at least as much as is bought of any one."""

    passes_on: Mask
    # Two copies of one link are a cycle, so in an oriented design only arcs may go on from them.
    singles_only: bool

    def first_cuts(self) -> list[Cut]:
        return []

    def separate(self, query: Query) -> list[Cut]:
        columns, x = query.columns, query.x
        edges = np.tile(query.support[~columns.is_arc[query.support]], 2)
        ends = np.where(2 * np.arange(len(edges)) < len(edges), columns.tail[edges], columns.head[edges])
        violated = 2 * x[edges] > np.bincount(ends, x[edges])[ends] + max(query.effort.tolerance, _LEAST_VIOLATION)
        violated &= self.passes_on[ends] & (columns.kind[edges] == EDGE)
        violated &= (columns.links.limit[edges] == 1) | (not self.singles_only)
        return [
            Cut.going_on(end, EDGES, columns.links.id[edge], columns.key[edge])
            for end, edge in zip(ends[violated], edges[violated], strict=True)
        ]
