"""How the LP is kept small, with the reason for each number. None of it can change an answer."""

from typing import NamedTuple


class LpParameters(NamedTuple):
    # Ages count the solves in a row in which a cut was slack, or an edge at 0.
    ageing: bool = True
    row_age: int = 5  # dense rows slow every pivot, but most that leave sooner come back
    large_row_age: int = 3  # on many nodes, pivots cost more than the rounds that this adds
    large_nodes: int = 900
    subtour_age: int = 10  # they are sparse, and among tied optima they are soon needed again
    column_age: int = 15
    aged_columns: float = 0.1  # deleting columns costs a pass over the matrix: wait for this share
    cheap_columns: float = 2.2  # per node; so many stay, since pricing would soon call them back

    least_entering: int = 100  # edges that may enter in a round; one more for every two nodes
    entering_per_node: int = 3  # if there are more: the best would all bridge one gap

    sparsity: float = 1.6  # cuts rank by violation over this power of their norm; sparse is quick
    max_cosine: float = 0.6  # between two cuts of a round; nearly parallel ones add little
    # With fewer nodes, a round costs more than the slack or similar rows that would save it.
    tiny_nodes: int = 100
    tiny_max_cosine: float = 0.8

    warm_bases: bool = True  # a search node starts from its parent's basis

    def usual_row_age(self, n: int) -> int:
        if n < self.tiny_nodes:
            return self.subtour_age
        return self.row_age if n < self.large_nodes else self.large_row_age
