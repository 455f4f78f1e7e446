"""The page's data on who must reach whom, and on hubs, limits, prizes and the rules at nodes."""

import math
from typing import Any

import numpy as np

from survnet.model.requirements import Rooted
from survnet.report.drawing import UNUSED, Drawing
from survnet.report.plan import Plan
from survnet.report.routes import bundled
from survnet.requirements.table import constraints_of


def needs(plan: Plan) -> list[dict[str, Any]]:
    """Who must reach whom. An unserved site needs nobody where it is optional, so it is not cut off."""
    found = []
    for requirement, constraint in zip(plan.problem.requirements, constraints_of(plan.problem), strict=False):
        left_out = set(plan.network.numbers(requirement.optional_nodes().keys() & set(plan.result.unserved)).tolist())
        reach = constraint.reach()
        found.append(
            reach | {key: [v for v in reach[key] if v not in left_out] for key in reach.keys() & {"group", "sites"}}
        )
    return found


def service_data(plan: Plan, drawing: Drawing, position: dict[int, int]) -> dict[str, Any]:
    """`position` is each link's place among those drawn. A bundle is the routes that one site or pair asked for."""
    network, service = plan.network, plan.service
    limits = {route.requirement: route.asked for route in service.routes}
    built = np.flatnonzero(drawing.kind != UNUSED) if service.routes else np.arange(0)
    lengths = zip(built.tolist(), network.length(drawing.links.take(built)).tolist(), strict=True)
    rooted = [each for each in plan.problem.requirements if isinstance(each, Rooted) and service.hubs]
    return {
        "designed": plan.result.cost is not None,
        "hubs": list(service.hubs.items()),
        "rooted": [
            {
                "hubs": network.numbers(each.hubs).tolist(),
                "sites": network.numbers(each.paths).tolist(),
                "separate": each.separate_roots,
            }
            for each in rooted
        ],
        "homes": service.homes,
        "fills": drawing.fills,
        "halos": list(drawing.halos.items()),
        "unserved": service.unserved,
        "crossed": drawing.crossed,
        "prizes": service.prizes,
        "paid": service.paid,
        "rules": {v: rules._asdict() for v, rules in network.node_rules.items()},
        "legend": drawing.service_legend(),
        "limited": plan.problem.is_limited,
        "unit": service.unit,
        "length": {i: length for i, length in lengths if not math.isnan(length)},
        "limits": {
            i: {
                "hops": asked.max_hops,
                "length": asked.max_length,
                "hubs": network.numbers(asked.hubs).tolist() if isinstance(asked, Rooted) else None,
                "within": None if asked.within is None else network.numbers(asked.within).tolist(),
            }
            for i, asked in limits.items()
        },
        "bundles": [
            {
                "limit": limit,
                "from": ends[0] if len(ends) > 1 else None,
                "to": ends[-1],
                "routes": [
                    {"start": route.nodes[0], "links": [position[link] for link in route.links], "count": route.units}
                    for route in routes
                ],
            }
            for (limit, ends), routes in bundled(service.routes).items()
        ],
    }
