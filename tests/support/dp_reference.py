"""Small fractional points, and their largest DP violation by a search that uses no planarity."""

import itertools

import highspy
import networkx as nx
import numpy as np

from helpers import support_graph


def random_host(n, rng, planar):
    """A cycle with chords, so that it has a tour."""
    host = nx.cycle_graph(n)
    for u, v in rng.permutation(list(nx.non_edges(host))).tolist():
        host.add_edge(u, v)
        if host.size() > 2.3 * n or (planar and not nx.is_planar(host)):
            host.remove_edge(u, v)
    return np.array(host.edges)


def fractional_points(n, seed, planar=True):
    """Endless mixtures of a fractional vertex of the subtour polytope with another vertex."""
    rng = np.random.default_rng(seed)
    while True:
        edges = random_host(n, rng, planar)
        m = len(edges)
        lp = highspy.Highs()
        lp.silent()
        lp.addVars(m, np.zeros(m), np.ones(m))
        for size in range(1, n // 2 + 1):
            for nodes in itertools.combinations(range(n), size):
                row = np.flatnonzero(np.isin(edges, nodes).sum(axis=1) == 1)
                lp.addRow(2, 2 if size == 1 else m, len(row), row, np.ones(len(row)))
        previous = None
        for _ in range(120):
            lp.changeColsCost(m, np.arange(m), rng.random(m))
            lp.run()
            x = np.array(lp.getSolution().col_value)
            if previous is not None and np.abs(x - x.round()).max() > 1e-6:
                mixed = x + rng.choice([0, 0.2, 0.5, 0.8]) * (previous - x)
                triples = zip(*edges.T, mixed, strict=True)
                yield support_graph(n, [triple for triple in triples if triple[2] > 1e-9])
            previous = x


def largest_dp_violation(graph):
    """1 less the lightest sum of edges and an odd number of semicuts that is a cut.

    An edge set is a cut if it meets each cycle of a basis evenly. So the state is one bit for each
    such cycle, and a last bit for the number of dominoes.
    """
    index = {frozenset(edge): e for e, edge in enumerate(graph.edges.tolist())}
    cycles = nx.cycle_basis(graph.to_networkx())
    bits = np.zeros(len(index), int)
    for i, cycle in enumerate(cycles):
        for edge in nx.utils.pairwise(cycle, cyclic=True):
            bits[index[frozenset(edge)]] |= 1 << i
    odd = 1 << len(cycles)

    sides = np.indices((1,) + (3,) * (graph.n - 1), np.int8).reshape(graph.n, -1).T
    sides = sides[(sides == 1).any(axis=1) & (sides == 2).any(axis=1)]
    u, v = sides[:, graph.edges[:, 0]], sides[:, graph.edges[:, 1]]
    weights = (u != v) @ graph.x - 3
    light = weights < 1
    semicuts = np.bitwise_xor.reduce((u + v == 3)[light] * bits, axis=1)

    cheapest = np.full(2 * odd, np.inf)
    cheapest[0] = 0
    states = np.arange(2 * odd)
    for step, weight in zip([*bits, *(semicuts | odd)], [*graph.x, *weights[light]], strict=True):
        cheapest = np.minimum(cheapest, cheapest[states ^ step] + weight)
    return max(0.0, 1 - cheapest[odd])
