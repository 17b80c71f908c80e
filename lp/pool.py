"""Cuts that have been in an LP, kept because nearby points often violate them again."""

from collections.abc import Iterable
from itertools import islice

from dominotsp.separators.cut import Cut


class Pool:
    """Maps each cut to the name of the separator that found it. The least recently used go."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.origins: dict[Cut, str] = {}

    def add(self, cuts: Iterable[tuple[Cut, str]]) -> None:
        for cut, origin in cuts:
            self.origins[cut] = self.origins.pop(cut, origin)
        for cut in list(islice(self.origins, max(0, len(self.origins) - self.capacity))):
            del self.origins[cut]
