"""The oriented formulation of one `ServiceConstraint`, beside rules that only limit or price what is bought."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from survnet.engine.cut import ENTERING, Cut
from survnet.engine.formulation import Formulation
from survnet.engine.separator import Query, Separator
from survnet.model import Mask
from survnet.requirements.backbone import Backbone
from survnet.requirements.constraint import Trait
from survnet.requirements.paths.orientation import TreeShapeSeparator, oriented_columns
from survnet.requirements.service.constraint import ServiceConstraint
from survnet.requirements.service.separator import ServiceSeparator
from survnet.requirements.table import constraints_of


@dataclass(frozen=True, eq=False)
class BranchSeparator:
    """In a tree, an arc leaves a node that is no root only if another link enters it."""

    is_root: Mask

    def first_cuts(self) -> list[Cut]:
        return []

    def separate(self, query: Query) -> list[Cut]:
        columns, used = query.columns, query.support
        tail, head, ids, x = columns.tail[used], columns.head[used], columns.links.id[used], query.x[used]
        link = np.unique(ids, return_inverse=True)[1]
        # What the link holds both ways, against all that enters its tail.
        excess = np.bincount(link, x)[link] - np.bincount(head, x, columns.n)[tail]
        worst = np.flatnonzero((excess > max(query.effort.tolerance, 1e-3)) & ~self.is_root[tail])
        return [Cut.going_on(tail[at], ENTERING, ids[at], columns.key[used[at]]) for at in worst.tolist()]


def oriented_service(plain: Formulation) -> Formulation:
    """The formulation oriented, if the problem permits that and has single paths to gain from it."""
    problem, network = plain.problem, plain.problem.network
    own, *others = sorted(constraints_of(problem), key=lambda each: Trait.PACKING in each.traits)
    if network.directed or not isinstance(own, ServiceConstraint) or any(Trait.PACKING not in o.traits for o in others):
        return plain
    is_root, asked = network.mask(np.append(own.hubs, own.candidates)), own.requirement
    if not is_root.any() or 1 not in (own.listed.need if own.level is None else own.level):
        return plain
    # Shortest paths from hubs form a tree, but not by two measures at once, nor between all pairs.
    one_tree = not asked.is_limited or (len(own.hubs) and None in (asked.max_hops, asked.max_length))
    has_edges = own.most > 1 or not own.follows_from_root or not one_tree
    separators: list[Separator] = [ServiceSeparator(own, True, has_edges), *(each.separator() for each in others)]
    separators += [] if has_edges else [BranchSeparator(is_root)]
    # With edges, an arc may end at a junction of a ring that no hub lies on.
    ends = own.site_levels() + is_root + has_edges
    separators.append(TreeShapeSeparator(Backbone(0, ends, alone=True)))
    # A hub that costs nothing is always open, so no arc needs to enter it.
    closed = is_root & (not own.variables) & (network.node_cost == 0)
    return replace(plain, separators=separators, link_columns=partial(oriented_columns, problem, has_edges, closed))
