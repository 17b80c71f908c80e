from dominotsp.instances.arrays import Edges, Floats, Integers

class Deadline:
    def __init__(self, seconds: float = ..., parent: Deadline | None = None) -> None: ...
    def stop(self) -> None: ...
    @property
    def stopped(self) -> bool: ...
    @property
    def passed(self) -> bool: ...
    @property
    def remaining(self) -> float: ...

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
