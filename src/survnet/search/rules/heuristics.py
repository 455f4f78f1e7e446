"""When and from where the search under rules makes a plan."""

import itertools
import math

import numpy as np

from survnet._native import flow
from survnet.engine.columns import NODE, UNSERVED, Columns, node_keys
from survnet.engine.formulation import Formulation
from survnet.engine.incumbent import Incumbent
from survnet.model import NO_INTS, Design, Floats, Ints, Links, Problem
from survnet.requirements.formulation import candidate_links
from survnet.run import Run
from survnet.search.heuristics import Heuristics, Slices
from survnet.search.rules.planning import Plan, Service

_STEPS_PER_SLICE = 2_500_000
# What a plan gets for each link, up to so many links: as a rule, and inside the search tree.
_STEPS, _QUICK_STEPS, _MOST_LINKS = 5000, 1000, 2000
# Annealing begins by accepting losses of this share of what an average site costs.
_HOTTEST = 0.1
_IDLE_CYCLES, _MOST_DESCENT_SLICES = 3, 20
# Longer annealing after a rounding seldom gains, and slows the thread that raises the bound.
_FOLLOWING_SLICES = 12
# A rounding serves the sites that go unserved by less than this.
_MOST_UNSERVED = (0.5, 0.95, 0.1)


def anneal(own: Incumbent, _: list[Design], run: Run) -> Slices:
    """Heat and cool in ever longer cycles. Each starts afresh, or at every other turn from the best design."""
    problem, service, idle = own.problem, Service(own.problem), 0
    # The search waits for the first slice.
    yield from [None] * (own.design is not None)
    for cycle in itertools.count():
        random, before, known = run.random(cycle), own.cost, own.design or Design.of()
        links = _candidates(problem, known, 0 if own.design is not None else min(cycle, 2))
        wanted = _by_promise(service, links, random, cycle)
        if len(known.id) and cycle % 2 == 0:
            wanted = wanted[~np.isin(wanted, known.unserved)]
            plan = Plan(service, links, run, random, wanted).build(np.isin(links.id, known.id).astype(np.float64))
        else:
            plan = Plan(service, links, run, random, wanted).build()
        yield (design := plan.design())
        hottest = _HOTTEST * own.network.price(design or known) / plan.sites * min(cycle, 1)
        slices, steps = (1 + plan.sites // 25) << cycle, min(_STEPS_PER_SLICE, _STEPS * (1 + len(links)))
        for remaining in reversed(range(slices)):
            yield plan.improve(steps, hottest * remaining / slices).design()
        if (idle := 0 if own.cost < before else idle + 1) >= _IDLE_CYCLES:
            return


def follow_point(
    bought: Floats, sites: Ints, unserved: Floats, own: Incumbent, elite: list[Design], run: Run
) -> Slices:
    """Round a point on the listed links in a few ways, and anneal the best for a while."""
    service = Service(own.problem)
    for turn, most in enumerate(_MOST_UNSERVED):
        wanted = _most_served(service, sites, unserved, most)
        yield from _descend(Plan(service, own.network.listed, run, run.random(turn), wanted), bought)
    yield from itertools.islice(anneal(own, elite, run), _FOLLOWING_SLICES)


def follow_designs(designs: list[Design], own: Incumbent, elite: list[Design], run: Run) -> Slices:
    """Serve the sites of the first design, and then those of the next as far as the budget goes."""
    service, union = Service(own.problem), Design.of(np.concatenate([each.id for each in designs]))
    links = _candidates(own.problem, union, 0)
    sites = _by_promise(service, links, run.random(), 0)
    left_out = sum(np.isin(sites, each.unserved) for each in designs) + np.zeros(len(sites))
    wanted = sites[np.argsort(left_out, kind="stable")[: np.count_nonzero(left_out < len(designs))]]
    bought = np.isin(links.id, union.id).astype(np.float64)
    yield from _descend(Plan(service, links, run, run.random(), wanted), bought)
    yield from anneal(own, elite, run)


def _descend(plan: Plan, favoured: Floats) -> Slices:
    yield None
    yield plan.build(favoured).design()
    for _ in range(min(1 + plan.sites // 50, _MOST_DESCENT_SLICES)):
        yield plan.improve(_STEPS_PER_SLICE).design()


def _most_served(service: Service, sites: Ints, unserved: Floats, most: float) -> Ints:
    order = np.lexsort((-service.prize[sites], np.round(unserved, 2)))
    return sites[order[unserved[order] < most]]


def _by_promise(service: Service, links: Links, random: np.random.Generator, cycle: int) -> Ints:
    """The optional sites by prize. Under a budget, those near a hub or one site may go first, for a compact plan."""
    sites, n = np.flatnonzero(service.optional), service.problem.network.n
    promise = (service.prize[sites] + 1e-100) * random.uniform(1 / (1 + cycle), 1, len(sites))
    hubs = np.concatenate([NO_INTS, *(each.hubs for each in service.constraints)])
    if service.problem.budget is not None and (len(hubs) or cycle % 2):
        centre = hubs if len(hubs) and cycle < 2 else random.choice(sites, 1, p=promise / promise.sum())
        nodes, distance = flow.shortest_paths(n, links.source, links.target, links.cost, centre, math.inf, n)
        promise = promise**0.25 / (1e-9 + np.bincount(nodes, distance, n)[sites])
    return sites[np.argsort(-promise)]


def mend(incumbent: Incumbent, design: Design, run: Run) -> None:
    """Look for a design that keeps the rules, near one that may not."""
    service, links = Service(incumbent.problem), _candidates(incumbent.problem, design, 0)
    wanted = np.setdiff1d(np.flatnonzero(service.optional), design.unserved)
    _offer(
        incumbent,
        Plan(service, links, run, run.random(), wanted).build(np.isin(links.id, design.id).astype(np.float64)),
        _STEPS,
    )


class RuleHeuristics(Heuristics):
    def round(self, formulation: Formulation, columns: Columns, x: Floats, quick: bool) -> None:
        """Serve the sites that the point serves most, on the links that it uses."""
        incumbent, network, of_links = self._incumbent, self._incumbent.network, columns.kind != NODE
        service, ids = Service(incumbent.problem), columns.links.id[of_links]
        links = network.links(np.union1d(ids, network.built(incumbent.design or Design.of())[0].id))
        bought = np.bincount(np.searchsorted(links.id, ids), (x * columns.bought)[of_links], len(links))
        sites = np.flatnonzero(service.optional)
        z = np.append(x, 0)[columns.find(node_keys(UNSERVED, sites))]
        wanted = _most_served(service, sites, z, self._random.uniform(0.4, 0.9))
        plan = Plan(service, links, self._run, self._random, wanted).build(bought.astype(np.float64))
        _offer(incumbent, plan, _QUICK_STEPS if quick else _STEPS)


def _offer(incumbent: Incumbent, plan: Plan, steps: int) -> None:
    if (design := plan.improve(steps * min(len(plan.links), _MOST_LINKS)).design()) is not None:
        incumbent.attempt(design)


def _candidates(problem: Problem, design: Design, widening: int) -> Links:
    return problem.network.links(np.union1d(candidate_links(problem, widening).id, design.id))
