"""Improve a large design by solving small problems exactly: a fractional point's core, and one region at a time."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from survnet._native import flow
from survnet.engine.incumbent import Incumbent
from survnet.model import Design, Floats, Links, Mask, Problem, listed_links
from survnet.requirements.constraint import COVERING
from survnet.requirements.formulation import candidate_links
from survnet.requirements.repair import Repair
from survnet.requirements.table import has_traits
from survnet.run import Run
from survnet.search.heuristics import NOISE, SLICE_SECONDS, Slices
from survnet.search.local import anneal

# Improves the incumbent with work that stands for at most so many seconds, and returns those that it took.
PartSolver = Callable[[Incumbent, Run, float], float]

# Regions are measured in the design's links. They grow after a sweep of the design that gained nothing.
_SMALLEST_REGION, _GROWTH = 50, 1.3
_SECONDS_PER_REGION, _MOST_REGION_SECONDS = 0.2, 1.0
# A core of more links than this is left to the regions.
_MOST_CORE_LINKS, _CORE_SECONDS = 6000, 3.0
# A design is annealed for a slice for each so many of its links.
_LINKS_PER_SLICE = 150


def worth_dividing(problem: Problem, design: Design) -> bool:
    """A region's links are numbered anew, which only `COVERING` requirements do not notice."""
    return len(design.id) >= 2 * _SMALLEST_REGION and has_traits(problem, COVERING)


def follow_point(
    bought: Floats, settled: bool, solve: PartSolver, own: Incumbent, elite: list[Design], run: Run
) -> Slices:
    """Round a point on the listed links, recombine it with the elite designs, and go on from the best.

    The exact search waits for a small core only if the point has `settled`, and else goes on with its bound.
    """
    problem, links = own.problem, own.network.listed
    yield None
    rounded = Repair.near(problem, links, bought, run, run.random(), NOISE).design()
    yield rounded
    for design in islice(anneal(problem, run, rounded), 3 + len(rounded.id) // _LINKS_PER_SLICE):
        rounded = min(rounded, design or rounded, key=own.network.price)
        yield design
    wanted = np.minimum(links.existing + np.ceil(bought - NOISE).astype(np.int64), links.limit)
    core = np.max([wanted, *(design.totals(links) for design in (rounded, *elite))], axis=0)
    if (share := np.count_nonzero(core) / _MOST_CORE_LINKS) <= 1:
        # The work is announced first, so that the exact search does not wait for it.
        yield from [None] * int((share if settled else 2) * _CORE_SECONDS / SLICE_SECONDS)
        _improve(own, replace(links, limit=core), solve, run, _CORE_SECONDS)
    assert own.design is not None
    yield from islice(anneal(problem, run, own.design), 3 + 4 * len(rounded.id) // _LINKS_PER_SLICE)
    yield from rebuild_regions(solve, own, elite, run)


def rebuild_regions(solve: PartSolver, own: Incumbent, _: list[Design], run: Run) -> Slices:
    yield None
    network, random, size = own.network, run.random(3), float(_SMALLEST_REGION)
    assert own.design is not None
    links = network.links(np.union1d(candidate_links(own.problem).id, own.design.id))
    while 2 * size <= len(own.design.id):
        before, visits = own.cost, np.zeros(network.n)
        for _turn in range(int(2 * len(own.design.id) / size)):
            totals = own.design.totals(links)
            ends = links.source[totals > links.existing]
            centre = int(ends[np.argmin(visits[ends] + random.random(len(ends)))])
            visits += (inside := _region(network.n, links, totals > links.existing, centre, size))
            free = inside[links.source] & inside[links.target]
            fixed = replace(
                links, limit=np.where(free, links.limit, totals), existing=np.where(free, links.existing, totals)
            )
            yield from [None] * int(_SECONDS_PER_REGION / SLICE_SECONDS)
            yield from [None] * int(3 * _improve(own, fixed, solve, run, _MOST_REGION_SECONDS) / SLICE_SECONDS)
        size *= 1 if own.cost < before else _GROWTH


def _improve(own: Incumbent, links: Links, solve: PartSolver, run: Run, seconds: float) -> float:
    """Search the designs on these links, whose limits and existing copies are restated around the incumbent."""
    network, links = own.network, links.take(links.limit > 0)
    risks = (
        {i: network.risks[link] for i, link in enumerate(links.id.tolist()) if link in network.risks}
        if network.risks
        else {}
    )
    listed = listed_links(links.source, links.target, links.cost, links.limit, links.existing)
    plain = replace(network, listed=listed, complete=None, risks=risks, geometry={}, link_properties={})
    original = network.links(links.id)

    def report(part: Incumbent) -> None:
        if part.design is not None:
            own.attempt(Design.from_totals(original, part.design.totals(listed)))

    part = Incumbent(Problem(plain, own.problem.requirements), report)
    assert own.design is not None
    part.submit(Design.from_totals(listed, own.design.totals(original)))
    return solve(part, run, seconds)


def _region(n: int, links: Links, bought: Mask, centre: int, size: float) -> Mask:
    """The nodes nearest the centre, until `size` bought links lie among them."""
    nearest, _ = flow.shortest_paths(n, links.source, links.target, links.cost, np.array([centre]), math.inf, n)
    rank = np.full(n, n)
    rank[nearest] = np.arange(len(nearest))
    enclosed_at = np.sort(np.maximum(rank[links.source[bought]], rank[links.target[bought]]))
    return rank <= int(enclosed_at[math.ceil(size) - 1 :].min(initial=len(nearest) - 1))
