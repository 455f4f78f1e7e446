"""The steps of the search that only a problem with prizes takes."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from survnet.engine.incumbent import Incumbent
from survnet.model import Design, Floats, Problem, SolverError
from survnet.run import OutOfTimeError, Run
from survnet.search.heuristics import NOISE
from survnet.search.parts import Search
from survnet.search.rules.heuristics import RuleHeuristics, follow_designs, follow_point
from survnet.search.rules.multipliers import suits_multipliers, trees_around_the_budget
from survnet.search.rules.prize_bound import PrizeFlows, suits_prize_flows
from survnet.search.rules.prize_commodities import Branch
from survnet.search.steiner import prizes

# With very many sites, the Steiner solver gets this share of the time left.
_TREE_SHARE = 0.25
_FIRST_POINT_SECONDS, _POINT_GROWTH = 2.0, 1.6
_PLANNING_SECONDS, _CORE_SECONDS = 0.5, 4
# Each branch starts its flows afresh, so after so many the cut LP takes over.
_MOST_SPLITS = 30
# A branch that is taken up again gets at least so many runs.
_FEWEST_RUNS = 8


def search_trees(run: Run, own: Incumbent) -> None:
    if many := prizes.has_many_sites(own.problem):
        own.raise_bound(prizes.ascent_bound(own.problem, run))
        own.attempt(prizes.pruned_tree(own.problem, run))
    with suppress(OutOfTimeError):
        prizes.search(own.problem, run.fork(_TREE_SHARE * run.remaining) if many else run, own)
    run.check()


def raise_bound(default: Search, run: Run, own: Incumbent, heuristics: RuleHeuristics) -> None:
    """Where the cut LP would be slow."""
    if not own.proven and suits_multipliers(own.problem):
        _bound_by_trees(default, run, own, heuristics)
    elif own.design is not None and not own.proven and suits_prize_flows(own.problem):
        _bound_by_flows(default, run, own, heuristics)


def _bound_by_trees(default: Search, run: Run, own: Incumbent, heuristics: RuleHeuristics) -> None:
    trees: list[Design] = []
    for trees in trees_around_the_budget(own, run):
        own.attempt(trees[0])
    if trees and not own.proven:
        heuristics.start(partial(follow_designs, trees), everywhere=True)
    if own.network.complete is None and own.design is not None and trees:
        bought = sum(each.totals(own.network.listed) for each in trees) + np.zeros(len(own.network.listed))
        _search_core(default, bought, run, own)


def _bound_by_flows(default: Search, run: Run, own: Incumbent, heuristics: RuleHeuristics) -> None:
    """Raise the lowest bound among the branches, until that one has settled and cannot be split."""
    # Under a budget, the flows start from the worth that a prize has in a fair design.
    heuristics.spend(_PLANNING_SECONDS * (own.problem.budget is not None))
    # A branch waits twice: to be bounded, and then as its flows, to be rounded and split.
    waiting: list[tuple[float, Branch | PrizeFlows]] = [(0.0, Branch())]
    splits = 0
    while not own.proven:
        waiting.sort(key=lambda each: -each[0])
        least, flows = waiting.pop()
        if isinstance(flows, Branch):
            flows = PrizeFlows(own, run, flows)
        else:
            heuristics.start(partial(follow_point, *flows.point()), everywhere=True)
            _search_core(default, flows.point()[0], run, own)
            run.check()
            # A branch that is still below the one it came from has as a rule not converged.
            converged = flows.settled or flows.bound >= least
            if splits < _MOST_SPLITS and converged and (branches := flows.branches()):
                waiting, splits = waiting + [(least, each) for each in branches], splits + 1
                continue
            if flows.settled:
                return
        others = min((bound for bound, _ in waiting), default=math.inf)
        for bound in _until_stalled(flows, own, heuristics):
            own.raise_bound(min(least := max(least, bound), others))
        waiting.append((least, flows))


def _until_stalled(flows: PrizeFlows, own: Incumbent, heuristics: RuleHeuristics) -> Iterator[float]:
    """Yield the bound after each run. The point is handed to the heuristics ever more rarely."""
    spent, due = 0.0, _FIRST_POINT_SECONDS
    for count in itertools.count(1):
        spent += (seconds := flows.improve())
        yield flows.bound
        heuristics.spend(seconds)
        if own.prunes(flows.bound) or flows.settled or (flows.stalled and count >= _FEWEST_RUNS):
            return
        if spent > due:
            heuristics.start(partial(follow_point, *flows.point()), everywhere=True)
            due = _POINT_GROWTH * spent


def _search_core(default: Search, bought: Floats, run: Run, own: Incumbent) -> None:
    """Search the links that the point or the incumbent uses. Few are left of them after presolve."""
    problem, links, design = own.problem, own.network.listed, own.design
    assert design is not None
    limit = np.where(bought > NOISE, links.limit, design.totals(links))
    if own.proven or 2 * np.count_nonzero(limit) > len(links):
        return
    network = replace(own.network, listed=replace(links, limit=limit))
    core = Incumbent(
        Problem(network, problem.requirements, budget=problem.budget), lambda core: own.adopt(core.solution)
    )
    core.solution = own.solution
    with suppress(OutOfTimeError, SolverError):
        default(core.problem, run.fork(min(_CORE_SECONDS, run.remaining / 4)), core)
