"""How the LP is kept small, with the reason for each number. None of it can change an answer."""

from typing import NamedTuple


class LpParameters(NamedTuple):
    # Ages count the solves in a row in which a cut was slack, or an edge at 0.
    ageing: bool = True
    # Dense rows slow every pivot, but many that leave come back. So the oldest slack rows leave
    # when there are more than the LP has room for, and none leaves younger than `row_age`.
    row_age: int = 2
    least_slack_rows: int = 70
    slack_rows: float = 0.1  # per node, besides
    subtour_age: int = 15  # they are sparse, and among tied optima they are soon needed again
    column_age: int = 40
    aged_columns: float = 0.1  # deleting columns costs a pass over the matrix: wait for this share
    cheap_columns: float = 3  # per node; so many stay, since pricing would soon call them back

    least_entering: int = 100  # edges that may enter in a round; one more for every two nodes
    entering_per_node: int = 3  # if there are more: the best would all bridge one gap

    sparsity: float = 1.2  # cuts rank by violation over this power of their norm; sparse is quick
    max_cosine: float = 0.6  # between two cuts of a round; nearly parallel ones add little
    # With fewer nodes, a round costs more than the slack or similar rows that would save it.
    tiny_nodes: int = 200
    tiny_max_cosine: float = 0.85
    tiny_branching_age: int = 4  # younger slack rows go to the children

    perturbation: float = 0.01  # of the gap, shared among the nodes: the most that it may cost
    least_perturbed_nodes: int = 200  # on fewer, ties cost less than a last solve with true costs

    warm_bases: bool = True  # a search node starts from its parent's basis
