"""Positions for the nodes of a support graph that has no coordinates."""

import networkx as nx
import numpy as np

from dominotsp.common.arrays import Edges, Floats
from dominotsp.common.errors import InputError
from dominotsp.separators.support_graph import SupportGraph

MOST_NODES = 1500  # the work is quadratic
ITERATIONS = 150
WHOLE = 1 - 1e-6  # an x from here up counts as 1


def lay_out(graph: SupportGraph) -> Floats:
    """Make distances on paper match those in the graph; of several tries, keep the tidiest."""
    n = graph.n
    if n > MOST_NODES:
        raise InputError(f"cannot lay out more than {MOST_NODES} nodes: give --instance")
    network = graph.to_networkx()
    # The cuts are in the fractional part, so long paths of whole edges give up their room to it.
    paths: nx.Graph[int] = nx.Graph(graph.edges[graph.x >= WHOLE].tolist())
    for nodes in nx.connected_components(paths):
        for u, v in paths.edges(nodes):
            network[u][v]["length"] = min(1.0, (4 / len(nodes)) ** 0.75)
    hops = np.zeros((n, n))
    for node, lengths in nx.all_pairs_dijkstra_path_length(network, weight="length"):
        hops[node, list(lengths)] = list(lengths.values())
    hops[(hops == 0) & ~np.eye(n, dtype=bool)] = hops.max() + 1  # between components

    random = np.random.default_rng(0)
    starts = [_classical_scaling(hops) + random.normal(0, 0.01, (n, 2))]
    starts += [random.normal(size=(n, 2)) for _ in range(min(40, 100_000 // n**2))]
    # A steep fall of weight with distance untangles the graph at some cost in evenness.
    layouts = [_majorize(hops, start, power) for start in starts for power in (2, 4)]
    best = min(layouts, key=lambda positions: _clutter(positions, graph.edges))
    centred = best - best.mean(axis=0)
    widest_first: Floats = centred @ np.linalg.svd(centred, full_matrices=False)[2].T
    return widest_first


def lay_out_near(graph: SupportGraph, nodes: list[int]) -> Floats:
    """Positions for these nodes and their neighbours, and NaN for the rest."""
    near = np.union1d(nodes, graph.edges[np.isin(graph.edges, nodes).any(axis=1)])
    kept = np.isin(graph.edges, near).all(axis=1)
    edges = np.searchsorted(near, graph.edges[kept]).astype(np.int32)
    positions = np.full((graph.n, 2), np.nan)
    positions[near] = lay_out(SupportGraph(len(near), edges, graph.x[kept]))
    return positions


def _classical_scaling(hops: Floats) -> Floats:
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    positions: Floats = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    return positions


def _majorize(hops: Floats, positions: Floats, power: int) -> Floats:
    """Stress majorization: descend on the sum of (distance - hops)^2 / hops^power over pairs."""
    weights = np.divide(1, hops**power, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(hops))
    for _ in range(ITERATIONS):
        distances = np.hypot(*(axis[:, None] - axis for axis in positions.T))
        pull = weights * hops / np.maximum(distances, 1e-9)
        positions = inverse @ (pull.sum(axis=1)[:, None] * positions - pull @ positions)
    return positions


def _clutter(positions: Floats, edges: Edges) -> float:
    """Edges that cross, and nodes that lie close to an edge of others."""
    start, end = positions[edges[:, 0]], positions[edges[:, 1]]
    along, offset = (end - start)[:, None], positions - start[:, None]
    side = along[..., 0] * offset[..., 1] - along[..., 1] * offset[..., 0]
    straddles = side[:, edges[:, 0]] * side[:, edges[:, 1]] < -1e-9
    nearness = np.maximum(0, 1 - segment_distances(positions, start, end) / 0.45)
    return float((straddles & straddles.T).sum() / 2 + 2 * (nearness.sum() - 2 * len(edges)))


def segment_distances(points: Floats, start: Floats, end: Floats) -> Floats:
    """The distance from each segment (rows) to each point (columns)."""
    along, offset = (end - start)[:, None], points - start[:, None]
    share = (offset * along).sum(axis=2) / np.maximum((along**2).sum(axis=2), 1e-300)
    distances: Floats = np.linalg.norm(offset - np.clip(share, 0, 1)[..., None] * along, axis=2)
    return distances
