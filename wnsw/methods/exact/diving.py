"""Good allocations from the LP: fix its surest bundles, solve it again, and so on."""

import numpy as np

from wnsw.methods.exact.nodes import Node, Nodes, by_share

_FIXED_AT_ONCE = 0.1  # of the agents whose bundles are still fractional


def dive(nodes: Nodes, node: Node) -> None:
    problem, fixed = nodes.problem, 0
    while True:
        order, whole = by_share(node.solution)
        fixed = max(whole, fixed) + max(1, int(_FIXED_AT_ONCE * (problem.agent_count - whole)))
        agents, items = problem.held(node.symmetry.place(problem, node.solution.columns, order[:fixed]))
        entries = problem.entries_at(agents, items)
        restriction = node.restriction.forcing(problem, entries[entries >= 0])
        restriction = restriction.barring(problem, np.isin(nodes.agents, agents))
        deeper = None if fixed > problem.agent_count else nodes.solve(restriction, node.certificate)[1]
        if deeper is None:
            break
        node = deeper
    nodes.incumbent.improve(node.certificate, nodes.nearest_allocation(node))
