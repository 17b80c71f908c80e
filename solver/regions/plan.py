"""How large the regions of each pass are, and how long each of them is cut."""

from dominotsp.solver.cutting.stages import Stage
from dominotsp.solver.parameters import RegionParameters

# Each `gap` is a guess at what is left to gain, as a share of the bound. The first passes lose far
# more at their borders than patience could win inside, so they hurry, and price only at the end.
CHEAP_PASSES = (
    Stage((0, 0), window=1, gain=0.1, price_every=9, frugal=True, gap=3e-2),
    Stage((0, 0), window=1, gain=0.1, price_every=9, gap=1e-2),
    Stage((0, 0), window=1, gain=0.1, price_every=9, gap=3e-3),
)
DEAR_PASS = Stage((1, 1), window=2, gain=0.067, price_every=9)
FIRST_DEAR_GAP = 3e-3


class Plan:
    """Small regions and cheap cuts come first, and then ever larger regions with more patience.

    All regions of a pass stop at the same gain for a round and a city, so that work goes where it
    gains most. The plan goes by gains alone, never by the clock.
    """

    def __init__(self, parameters: RegionParameters) -> None:
        self._parameters = parameters
        self.number, self.size = 1, float(parameters.first_size)
        self._gap = FIRST_DEAR_GAP

    @property
    def has_cut(self) -> bool:
        """Whether the passes of cheap cuts have ended."""
        return self.number > len(CHEAP_PASSES)

    @property
    def slowing(self) -> float:
        """The next pass will gain about so many times less in a second than the last."""
        return 5 if self.number == len(CHEAP_PASSES) + 1 else 2.5

    def stage(self, length: float) -> Stage:
        """For a region that has so much of the bound."""
        stage = DEAR_PASS if self.has_cut else CHEAP_PASSES[self.number - 1]
        return stage._replace(gap=(stage.gap or self._gap) * length)

    def advance(self, gain: float) -> None:
        """After a pass that has raised the bound by this share."""
        parameters = self._parameters
        if self.has_cut:
            self._gap = max(self._gap / parameters.patience, min(self._gap, gain) / 2)
        if self.number > 1:
            self.size *= parameters.growth
        self.number += 1
