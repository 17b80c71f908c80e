"""Write down what a search has proved, for `solver.checker` or anyone else to check."""

import math

from dominotsp.instances.reduction import Reduction
from dominotsp.solver.proofs.tables import Tables, compact
from dominotsp.solver.search.tree import Leaf, SearchNode, Tree


def certificate_text(reduction: Reduction, tree: Tree) -> str:
    """An unfinished node stands as a leaf, with the duals of an ancestor."""
    instance, cost, bound = reduction.instance, tree.incumbent.length, tree.lower_bound
    head = {
        "format": "dominotsp certificate",
        "version": 1,
        "digest": instance.digest(),
        "constraints": {
            "path": instance.path,
            "start": instance.start,
            "end": instance.end,
            "fixed": instance.fixed.tolist(),
            "forbidden": instance.forbidden.tolist(),
        },
        "cost": None if cost == math.inf else int(cost),
        "bound": int(bound) if math.isfinite(bound) else "infinity" if bound > 0 else None,
    }
    tables = Tables()
    leaves: list[Leaf | SearchNode] = [*(tree.leaves or ()), *tree.unfinished]
    return compact(head | tables.document(reduction, tree, list(map(tables.leaf, leaves)))) + "\n"
