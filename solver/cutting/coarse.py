"""Separation on graphs in which the instance's clusters are contracted, from coarse to fine.

A cut of a contracted graph is, once expanded, a cut of the whole with the same violation. It lies
on the long edges between clusters, where it raises the bound most. The graphs are small, so this
costs a fraction of a round.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dominotsp.instances.problem import Problem
from dominotsp.separators._native import CandidateCuts, Contraction
from dominotsp.separators.cut import Cut, from_kernels, to_kernels
from dominotsp.separators.protocol import Separation, SeparatorPolicy
from dominotsp.separators.registry import NamedSeparator
from dominotsp.separators.support_graph import Effort, SupportGraph
from dominotsp.solver.parameters import ClusterParameters
from dominotsp.solver.search.clusters import Clusters


@dataclass
class CoarseSeparation:
    """Runs `separators`, which must accept degrees above 2, on each contraction."""

    problem: Problem
    separators: Sequence[NamedSeparator]
    parameters: ClusterParameters

    name = "clusters"
    policy = SeparatorPolicy(priority=35, efforts=(None, 0, 0, 0), last_call=False)

    def separate(self, graph: SupportGraph) -> Separation:
        clusters, parameters = Clusters.of(self.problem, graph.deadline), self.parameters
        most = min(clusters.count_apart(parameters.least_gap), graph.n // parameters.least_size)
        cuts: list[Cut] = []
        for count in parameters.counts:
            if count > most or len(cuts) >= parameters.enough_cuts:
                break
            cuts += self._cuts_of(graph, Contraction(graph.kernel, clusters.labels(count)))
        return Separation(cuts)

    def _cuts_of(self, graph: SupportGraph, contraction: Contraction) -> list[Cut]:
        small = contraction.graph
        coarse = SupportGraph(
            small.n, small.edges, small.x, (), graph.seed, 1, Effort.QUICK, graph.deadline
        )
        found = [cut for separator in self.separators for cut in separator.separate(coarse).cuts]
        candidates = CandidateCuts(small.n, to_kernels(found))
        candidates.expand(contraction)
        return from_kernels(candidates.take_cuts(graph.kernel, self.parameters.enough_cuts))
