from dominotsp.common.arrays import Edges, Floats, Integers

class Costs:
    def __init__(
        self,
        n: int,
        metric: str,
        points: Floats,
        matrix: Integers,
        scale: float,
        listed: Edges,
        listed_costs: Integers,
        depot: bool,
    ) -> None: ...
    def of(self, edges: Edges) -> Integers: ...
