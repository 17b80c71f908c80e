"""What the caller of a reader asks for."""

from typing import NamedTuple

from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import METRICS

# A matrix may pass the limit on files, as long as it has at most this many bytes an entry. The
# longest double takes 24.
BYTES_PER_ENTRY = 32


class Request(NamedTuple):
    """`name` is for an instance that has none. The other fields overrule a guess or a default.

    `layout` is "points", "matrix" or "pairs", and `metric` is a key of `METRICS`.
    """

    name: str
    layout: str | None = None
    cost: str | None = None
    metric: str | None = None

    def check_met(self, instance: Instance) -> None:
        """A choice that did not apply is an error, so that none is ignored."""
        if self.cost is not None and instance.cost_name is None:
            raise InputError(f"the cost {self.cost!r} cannot be chosen: there are no named costs")
        if self.metric is not None and instance.metric not in METRICS:
            raise InputError(
                f"the metric {self.metric} is for points, but this is a "
                + ("matrix of distances" if instance.metric == "matrix" else "list of edges")
            )


class NotPlainError(Exception):
    """A quick reader met something unusual, and leaves the file to the careful one."""
